"""The Celery application. A message is only a wake-up call: leases, fences and job state are in Postgres."""

from celery import signals

from haulplan_app.plumbing.queue import OPTIMIZE, PLAN, PROVE, new_celery
from haulplan_app.plumbing.settings import get_settings
from haulplan_worker import full, housekeeping, leases, proving, quick, workload

settings = get_settings()
app = new_celery(settings, socket_connect_timeout=5)
app.conf.update(
    # Threads share each fleet's warm state, and the kernels release the GIL. Full jobs take at most two of them,
    # a proof one, and each busy fleet's follow-up two.
    worker_pool="threads",
    worker_concurrency=12,
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
    worker_enable_remote_control=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
)

app.task(quick.plan_fleet, name=PLAN)
app.task(full.run_next, name=OPTIMIZE)
app.task(proving.prove, name=PROVE)
for chore, every_s in (
    (housekeeping.sweep, settings.sweep_s),
    (housekeeping.dispatch_automatically, settings.sweep_s),
    (housekeeping.queue_nightly, 15 * settings.sweep_s),
    (housekeeping.forget_the_old, 300 * settings.sweep_s),
):
    name = app.task(chore, name=f"haulplan.{chore.__name__}").name
    app.conf.beat_schedule[name] = {"task": name, "schedule": every_s, "options": {"expires": max(10, every_s)}}

signals.worker_ready.connect(lambda **_: workload.spare_the_collector(), weak=False)
signals.worker_shutting_down.connect(lambda **_: leases.shutting_down.set(), weak=False)
