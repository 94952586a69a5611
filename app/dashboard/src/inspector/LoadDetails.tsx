import { ArrowLeftRight, Ban, Bookmark, Check, Ellipsis, Handshake, Pencil, ThumbsDown } from "lucide-preact";
import { laneOf, type Load, type Tour } from "../board/types";
import { referencesOf, sizeOf, stateOf } from "../board/words";
import { BrokerDialog, DeclineDialog } from "../dialogs/closing";
import { count, distance, duration, money, percent, plural } from "../format";
import { openDialog, showDialog } from "../state/dialog";
import { board } from "../state/fleet";
import { canDispatch } from "../state/session";
import { ActionButton } from "../ui/ActionButton";
import { Badge, driverName, Facts, IconButton, Lines, Link, Section } from "../ui/controls";
import { Menu } from "../ui/Menu";
import { accept, acceptable, reserve } from "./actions";
import { History } from "./History";
import { LoadStops } from "./LoadStops";
import { Alerts, Alternatives, Heading } from "./parts";
import { UnitProgress } from "./Progress";

const MOST_LISTED = 12;

/** The tour on which the load can be accepted with the fewest loads before it. */
function recommendation(load: Load): { tour: Tour; loads: string[] } | undefined {
  return load.tours
    .map((tour) => ({ tour, loads: acceptable(tour).slice(0, acceptable(tour).indexOf(load.id) + 1) }))
    .filter(({ loads }) => loads.length > 0)
    .sort((a, b) => a.loads.length - b.loads.length)[0];
}

function Actions({ load }: { load: Load }) {
  const offer = canDispatch.value && recommendation(load);
  return (
    <div class="inspector-actions row wrap">
      {offer && (
        <ActionButton look="primary" icon={Check} action={() => accept(offer.tour, offer.loads)}>
          {offer.loads.length > 1 ? `Accept with ${offer.loads.length - 1} before it` : "Accept"}
        </ActionButton>
      )}
      {offer && load.status === "available" && (
        <ActionButton icon={Bookmark} action={() => reserve(offer.tour, load)}>
          Reserve
        </ActionButton>
      )}
      {load.status === "available" && board.value.plan && (
        <button onClick={() => openDialog({ kind: "try", load: load.id })}>
          <ArrowLeftRight size={14} /> Try a driver
        </button>
      )}
    </div>
  );
}

function Tools({ load }: { load: Load }) {
  const { id } = load;
  return (
    <>
      <IconButton icon={Pencil} label="Edit load" onClick={() => openDialog({ kind: "edit", load: id })} />
      <Menu label="More for this load" face={<Ellipsis size={15} />}>
        {load.status === "available" && (
          <>
            <button class="quiet" onClick={() => showDialog(<BrokerDialog load={load} />)}>
              <Handshake size={14} /> Broker load
            </button>
            <button class="quiet" onClick={() => showDialog(<DeclineDialog load={load} />)}>
              <ThumbsDown size={14} /> Decline load
            </button>
          </>
        )}
        <button class="quiet" onClick={() => openDialog({ kind: "cancel", load: id })}>
          <Ban size={14} /> Cancel load
        </button>
      </Menu>
    </>
  );
}

function Haulers({ load }: { load: Load }) {
  const units = load.record.units?.filter((unit) => unit.status !== "delivered") ?? [];
  const advised = Map.groupBy(
    load.tours.filter((tour) => tour.recommended.includes(load.id)),
    (tour) => tour.driver.id,
  );
  return (
    <>
      {units.length > 0 && (
        <Section title="Committed to">
          {units.map((unit) => (
            <UnitProgress key={unit.name} load={load} unit={unit} />
          ))}
        </Section>
      )}
      {advised.size > 0 && (load.status === "available" || load.status === "forecast") && (
        <Section title="Recommended for">
          {[...advised].slice(0, MOST_LISTED).map(([driver, [tour, ...others]]) => (
            <div class="row" key={driver}>
              <span class="grow">
                <Link kind="driver" id={driver} />
              </span>
              <span class="muted">
                {others.length || !tour
                  ? plural(others.length + 1, "truck")
                  : `Load ${tour.loads.indexOf(load.id) + 1} of ${tour.loads.length}`}
              </span>
            </div>
          ))}
          {advised.size > MOST_LISTED && <p class="muted">and {plural(advised.size - MOST_LISTED, "more driver")}</p>}
        </Section>
      )}
    </>
  );
}

/** The empty distance to the load's first pickup on a tour, and the distance that it then rides. */
function distances(load: Load): { deadhead?: number; hauled?: number } {
  const activities = load.tours[0]?.activities ?? [];
  const pickup = activities.findIndex((each) => each.load === load.id && each.type === "pickup");
  if (pickup < 0) return {};
  const before = activities.findLastIndex((each, index) => index < pickup && each.load != null);
  const delivery = activities.findIndex(
    (each, index) => index > pickup && each.load === load.id && each.type === "delivery",
  );
  const driven = (from: number, to: number, loaded: boolean): number =>
    activities.slice(from, to).reduce((sum, each) => sum + (each.loaded === loaded ? each.distance : 0), 0);
  return { deadhead: driven(before + 1, pickup, false), hauled: driven(pickup, delivery, true) };
}

function Terms({ load: { record } }: { load: Load }) {
  const names = (ids?: string[]): string => ids?.map(driverName).join(", ") ?? "";
  const others = record.other_driver_cost ? `; any other costs ${money(record.other_driver_cost)} more` : "";
  const relay = record.relays?.at(-1);
  return (
    <Lines
      lines={{
        Customer: record.customer,
        References: referencesOf(record.references),
        Priority: Boolean(record.priority) && record.priority,
        Transit: record.max_transit_min != null && `At most ${duration(60 * record.max_transit_min)}`,
        Preferred: names(record.preferred_drivers) && names(record.preferred_drivers) + others,
        Excluded: names(record.excluded_drivers),
        "Handed over": relay && (
          <>
            From {driverName(relay.truck)}, as <Link kind="load" id={relay.leg} />
          </>
        ),
        "First leg of": record.leg_of && <Link kind="load" id={record.leg_of} />,
        Notes: record.notes,
      }}
    />
  );
}

export function LoadDetails({ load }: { load: Load }) {
  const { revenue, outsource_cost, size = {}, forecast } = load.record;
  const { deadhead, hauled } = distances(load);
  return (
    <>
      <Heading title={load.id} badge={<Badge {...stateOf(load)} />} tools={canDispatch.value && <Tools load={load} />}>
        <p class="muted prose">{laneOf(load)}</p>
        <Actions load={load} />
      </Heading>
      <div class="inspector-body">
        <Alerts />
        <Haulers load={load} />
        <Section>
          <LoadStops load={load} />
          <Facts
            facts={{
              Revenue: revenue != null && money(revenue),
              Loaded: hauled != null && distance(hauled),
              Deadhead: deadhead != null && distance(deadhead),
              Equipment: load.requires.join(", "),
              "Outsource at": outsource_cost != null && money(outsource_cost),
              Quantity: load.quantity > 1 && count(load.quantity),
              Size: sizeOf(size),
              Likelihood: forecast && percent(forecast.probability ?? 1, 0),
            }}
          />
          <Terms load={load} />
        </Section>
        {board.value.plan && (load.status === "available" || load.status === "forecast") && (
          <Alternatives kind="load" id={load.id} />
        )}
        <History kind="load" id={load.id} />
      </div>
    </>
  );
}
