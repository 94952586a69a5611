/** The sidebar's three lists: what needs attention, the loads and the drivers. */
import { computed } from "@preact/signals";
import { CircleCheck, Hourglass, SearchX } from "lucide-preact";
import { isFiltering } from "../board/filter";
import { type Driver, laneOf, type Load, type Selection } from "../board/types";
import { equipmentOf, stateOf, type Tone } from "../board/words";
import { count, localTime, money, percent, plural } from "../format";
import { findPastLoads } from "../results/PastLoads";
import { alerts, attention, board, isEstimated, shown } from "../state/fleet";
import { filter, isSelected, select, selection } from "../state/view";
import { Badge, Blank, type Parent, Working } from "../ui/controls";
import { VirtualList } from "../ui/VirtualList";
import { AlertActions } from "./AlertActions";

function keyOf({ kind, id }: Selection): string {
  return `${kind} ${id}`;
}

function chosenKey(): string | undefined {
  return selection.value ? keyOf(selection.value) : undefined;
}

function Item({
  target,
  title,
  badge,
  children,
}: Parent & { target?: Selection; title: string; badge: { tone: Tone; label: string } }) {
  return (
    <button class="item" aria-current={isSelected(target)} onClick={() => target && select(target.kind, target.id)}>
      <span class="row">
        <b class="grow clip">{title}</b>
        <Badge {...badge} />
      </span>
      {children}
    </button>
  );
}

function Nothing({ noun }: { noun: string }) {
  return isFiltering(filter.value) ? (
    <Blank icon={SearchX} title={`No ${noun} match`}>
      Try other words, or clear the filters.
      {filter.value.text.trim() && (
        <button onClick={() => findPastLoads({ search: filter.value.text })}>Search the past loads</button>
      )}
    </Blank>
  ) : (
    <Blank icon={SearchX} title={`No ${noun} yet`}>
      Add one, import a file, or send them through the API.
    </Blank>
  );
}

export function AttentionList() {
  if (!board.value.plan) return <Blank icon={Hourglass} title="The first plan is on its way" />;
  if (!attention.value)
    return (
      <div class="blank">
        <Working>Checking the plan…</Working>
      </div>
    );
  if (alerts.value.length === 0) {
    if (isFiltering(filter.value)) return <Nothing noun="alerts" />;
    return (
      <Blank icon={CircleCheck} title="Nothing needs attention">
        Every load is covered and on time.
      </Blank>
    );
  }
  const chosen = alerts.value.find(({ target }) => isSelected(target));
  const { counts, items } = attention.value;
  const all = Object.values(counts).reduce((sum, each) => sum + each, 0);
  return (
    <>
      <VirtualList
        items={alerts.value}
        height={120}
        label="Needs attention"
        keyOf={({ key }) => key}
        chosen={chosen?.key}
      >
        {({ target, title, subtitle, badge, reason, flag }) => (
          <>
            <Item target={target} title={title} badge={badge}>
              <span class="clip">{subtitle}</span>
              <span class="item-note item-reason" title={reason}>
                {reason}
              </span>
            </Item>
            <AlertActions alert={{ flag, target }} />
          </>
        )}
      </VirtualList>
      {all > items.length && (
        <p class="filters muted">
          The {count(items.length)} most urgent of {plural(all, "alert")}
        </p>
      )}
    </>
  );
}

/** By the appointment rather than the planned time, so that a new plan does not shuffle the list. */
const loadsByPickup = computed(() => {
  const opens = (load: Load): number => load.pickup.windows[0]?.[0] ?? Number.MAX_SAFE_INTEGER;
  return shown.value.loads.toSorted((a, b) => opens(a) - opens(b));
});

function LoadItem({ load }: { load: Load }) {
  const at = load.pickup.windows[0]?.[0];
  const driver = load.tours.length > 1 ? plural(load.tours.length, "truck") : load.tours[0]?.driver.name;
  return (
    <Item
      target={{ kind: "load", id: load.id }}
      title={load.quantity > 1 ? `${load.id} ×${load.quantity}` : load.id}
      badge={stateOf(load)}
    >
      <span class="clip">{laneOf(load)}</span>
      <span class="row item-note">
        <span class="grow clip">
          {[at != null && `Ready ${localTime(at, load.pickup.place)}`, driver, load.record.customer]
            .filter(Boolean)
            .join(" · ")}
        </span>
        {load.record.revenue != null && <span class="figure">{money(load.record.revenue)}</span>}
      </span>
    </Item>
  );
}

export function LoadList() {
  if (loadsByPickup.value.length === 0) return <Nothing noun="loads" />;
  return (
    <VirtualList
      items={loadsByPickup.value}
      height={76}
      label="Loads"
      keyOf={({ id }) => keyOf({ kind: "load", id })}
      chosen={chosenKey()}
    >
      {(load) => <LoadItem load={load} />}
    </VirtualList>
  );
}

function DriverItem({ driver }: { driver: Driver }) {
  const { tours } = driver;
  const loads = tours.reduce((sum, tour) => sum + tour.loads.length, 0);
  const empty = tours.reduce((sum, tour) => sum + tour.emptyDistance, 0);
  const all = tours.reduce((sum, tour) => sum + tour.loadedDistance, empty);
  const accepted = loads > 0 && tours.every((tour) => tour.recommended.length === 0);
  const hold = board.value.plan?.holds?.find((each) => each.driver === driver.id);
  const badge = driver.truck?.out_of_service
    ? ({ tone: "danger", label: "Out of service" } as const)
    : tours.length
      ? ({ tone: accepted ? "solid" : "accent", label: plural(loads, "load") } as const)
      : ({ tone: "neutral", label: "No tour" } as const);
  return (
    <Item
      target={{ kind: "driver", id: driver.id }}
      title={driver.count > 1 ? `${driver.name} ×${driver.count}` : driver.name}
      badge={badge}
    >
      <span class="row item-note">
        <span class="grow clip">
          {[driver.start.name + (isEstimated(driver) ? " (estimated)" : ""), ...equipmentOf(driver)].join(" · ")}
        </span>
        {hold ? (
          <span title={hold.message}>Waits for a load</span>
        ) : (
          all > 0 && <span class="figure">{percent(empty / all, 0)} empty</span>
        )}
      </span>
    </Item>
  );
}

export function DriverList() {
  if (shown.value.drivers.length === 0) return <Nothing noun="drivers" />;
  return (
    <VirtualList
      items={shown.value.drivers}
      height={58}
      label="Drivers"
      keyOf={({ id }) => keyOf({ kind: "driver", id })}
      chosen={chosenKey()}
    >
      {(driver) => <DriverItem driver={driver} />}
    </VirtualList>
  );
}
