/** The dialogs that ask one or two things. */
import { call, path } from "../api/client";
import type { Driver } from "../board/types";
import { duration, fromWall, isoTime, seconds, units, wallTime } from "../format";
import { closeDialog } from "../state/dialog";
import { clock, now } from "../state/fleet";
import { ActionButton } from "../ui/ActionButton";
import { Field } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { written } from "../ui/requests";

export function Reason({ required }: { required?: boolean }) {
  return (
    <Field label="Reason" hint="Kept in the history.">
      <input name="reason" required={required} maxLength={1000} />
    </Field>
  );
}

export function reasonIn(form: FormData): { reason: string | null } {
  return { reason: text(form, "reason") || null };
}

export function ReleaseDialog({ unit }: { unit: string }) {
  const run = (form: FormData): Promise<void> =>
    written(call(path`loads/${unit}/release`, { body: reasonIn(form) }), `${unit} released.`);
  return (
    <Dialog
      title={`Release ${unit}`}
      lead="It is taken from its driver, and planned again."
      submit={{ label: "Release", run }}
    >
      <Reason required />
    </Dialog>
  );
}

export function BreakdownDialog({ driver }: { driver: Driver }) {
  const run = (form: FormData): Promise<void> =>
    written(
      call(path`drivers/${driver.id}/out-of-service`, { body: reasonIn(form) }),
      `${driver.name} is out of service.`,
    );
  return (
    <Dialog
      title={`Take ${driver.name} out of service`}
      lead="The truck gets no new work until it is back. Its accepted loads are flagged, for you to hand over or move. If you know how long it will stand, enter a delay instead."
      submit={{ label: "Take out of service", destructive: true, run }}
    >
      <Reason required />
    </Dialog>
  );
}

export function DelayDialog({ driver }: { driver: Driver }) {
  function run(form: FormData): Promise<void> {
    const minutes = Number(text(form, "minutes"));
    const write = call<void>(path`drivers/${driver.id}/delay`, { body: { minutes, ...reasonIn(form) } });
    return written(write, `${driver.name} delayed by ${duration(minutes * 60)}.`);
  }
  return (
    <Dialog
      title={`Delay ${driver.name}`}
      lead="The truck cannot go on for a while. Its tour is re-timed, and lateness flagged."
      submit={{ label: "Delay", run }}
    >
      <Field label="Minutes">
        <input name="minutes" type="number" min={1} defaultValue="60" required />
      </Field>
      <Reason />
    </Dialog>
  );
}

export function setClock(setting: { at: string; running: boolean } | null): Promise<void> {
  return written(
    call("settings", { method: "PATCH", body: { clock: setting } }),
    setting ? "The fleet's clock is set." : "The fleet follows the real time.",
  );
}

export function ClockDialog() {
  function run(form: FormData): Promise<void> {
    const at = fromWall(seconds(`${text(form, "at")}Z`), units.timezone);
    return setClock({ at: isoTime(at), running: form.has("running") });
  }
  return (
    <Dialog
      title="Set the fleet's clock"
      lead="Nothing is planned in the past. Set the clock back to try out or replay old data."
      submit={{ label: "Set the clock", run }}
      aside={
        clock.value.manual && (
          <ActionButton action={() => setClock(null).then(closeDialog)}>Use the real time</ActionButton>
        )
      }
    >
      <Field label={`Time in ${units.timezone}`}>
        <input name="at" type="datetime-local" defaultValue={wallTime(now.peek(), units.timezone)} required />
      </Field>
      <label class="row">
        <input type="checkbox" name="running" /> Let it run on from there
      </label>
    </Dialog>
  );
}
