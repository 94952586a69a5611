import { Check, Ellipsis, Pencil, PhoneCall, Printer, Smartphone, Timer, UserRoundX, Wrench } from "lucide-preact";
import { download } from "../api/client";
import type { Api } from "../api/types";
import type { Driver, Tour } from "../board/types";
import { equipmentOf, recurringText, sizeOf, timeOffForm } from "../board/words";
import { DriverLinkDialog } from "../dialogs/DriverLinkDialog";
import { CheckCallDialog } from "../dialogs/reports";
import { BreakdownDialog } from "../dialogs/small";
import { distance, localTime, localWindow, percent, plural, rate, seconds, units } from "../format";
import { openDialog, showDialog } from "../state/dialog";
import { board, focus, now } from "../state/fleet";
import { canDispatch } from "../state/session";
import { select } from "../state/view";
import { ActionButton } from "../ui/ActionButton";
import { Badge, Field, IconButton, Lines, Section } from "../ui/controls";
import { Menu } from "../ui/Menu";
import { accept, acceptable } from "./actions";
import { History } from "./History";
import { Itinerary } from "./Itinerary";
import { Alerts, Alternatives, Heading } from "./parts";
import { HoursInUse, resume, useStanding, Whereabouts } from "./Standing";

const MOST_TIME_OFF = 6;

function timeOffText(entry: Api["TimeOff"], { home, start }: Driver): string {
  const place = board.value.places.get(entry.location ?? "");
  const once = timeOffForm(entry) === "once";
  const when = once
    ? localWindow([seconds(entry.from), seconds(entry.to)], place ?? home ?? start)
    : recurringText(entry);
  return place ? `${when}, in ${place.name}` : when;
}

function payText({ per_distance, per_hour, per_stop, revenue_share, rests_paid }: Api["Costs"]): string {
  const each = (amount: unknown, unit: string) =>
    Boolean(amount) && (typeof amount === "number" ? `${rate(amount)} ${unit}` : `${unit} by what is aboard`);
  return [
    each(per_distance, `a ${units.distance}`),
    each(per_hour, "an hour"),
    each(per_stop, "a stop"),
    revenue_share && `${percent(revenue_share, 0)} of revenue`,
    rests_paid === false && "rests unpaid",
  ]
    .filter(Boolean)
    .join(", ");
}

function Terms({ driver }: { driver: Driver }) {
  const { record, home, availableFrom, availableUntil } = driver;
  const timeOff = record.time_off?.filter((entry) => timeOffForm(entry) !== "once" || seconds(entry.to) > now.value);
  return (
    <Section title="Home time and terms">
      <Lines
        lines={{
          "Available from": availableFrom > now.value && localTime(availableFrom, driver.start),
          Home: home?.name ?? "Need not return",
          [home ? "Due home" : "Free until"]: availableUntil != null && localTime(availableUntil, home),
          "Time off": timeOff
            ?.slice(0, MOST_TIME_OFF)
            .map((entry) => timeOffText(entry, driver))
            .join("\n"),
          Hours: !record.hours && "No work rules",
          Pay: record.costs ? payText(record.costs) : "The fleet's default costs",
          Capacity: sizeOf(record.capacity),
          Deadhead: record.max_deadhead != null && `At most ${distance(record.max_deadhead)}`,
          Avoids: record.avoids?.join(", "),
          Notes: record.notes,
        }}
      />
    </Section>
  );
}

function Tools({ driver, tour }: { driver: Driver; tour?: Tour }) {
  const { id } = driver;
  const sheet = () => download("exports/trip-sheets.html", `trip-sheet-${id}.html`, { driver: id });
  const tripSheet = tour && (
    <ActionButton look="quiet" icon={Printer} action={sheet}>
      Trip sheet
    </ActionButton>
  );
  if (!canDispatch.value) return <>{tripSheet}</>;
  return (
    <>
      <IconButton icon={Pencil} label="Edit driver" onClick={() => openDialog({ kind: "edit-driver", driver: id })} />
      <Menu label="More for this driver" face={<Ellipsis size={15} />}>
        <button class="quiet" onClick={() => showDialog(<DriverLinkDialog driver={driver} />)}>
          <Smartphone size={14} /> Driver's link
        </button>
        {tripSheet}
        {!driver.truck?.out_of_service && (
          <button class="quiet" onClick={() => showDialog(<BreakdownDialog driver={driver} />)}>
            <Wrench size={14} /> Take out of service
          </button>
        )}
        <button class="quiet" onClick={() => openDialog({ kind: "remove-driver", driver: id })}>
          <UserRoundX size={14} /> Remove driver
        </button>
      </Menu>
    </>
  );
}

function Actions({ driver, tour }: { driver: Driver; tour?: Tour }) {
  const loads = tour ? acceptable(tour) : [];
  return (
    <div class="inspector-actions row wrap">
      {tour && loads.length > 0 && (
        <ActionButton look="primary" icon={Check} action={() => accept(tour, loads)}>
          Accept tour
        </ActionButton>
      )}
      <button onClick={() => showDialog(<CheckCallDialog driver={driver} />)}>
        <PhoneCall size={14} /> Check call
      </button>
      {driver.truck?.out_of_service ? (
        <ActionButton icon={Wrench} action={() => resume(driver, "back-in-service")}>
          Back in service
        </ActionButton>
      ) : (
        <button onClick={() => openDialog({ kind: "delay", driver: driver.id })}>
          <Timer size={14} /> Delay
        </button>
      )}
    </div>
  );
}

function TruckChoice({ driver, tour }: { driver: Driver; tour: Tour }) {
  return (
    <Section>
      <Field label="Truck">
        <select
          value={driver.tours.indexOf(tour)}
          onChange={(event) => select("driver", driver.id, Number(event.currentTarget.value))}
        >
          {driver.tours.map((each, index) => (
            <option value={index}>
              Truck {index + 1} · {plural(each.loads.length, "load")}
            </option>
          ))}
        </select>
      </Field>
    </Section>
  );
}

export function DriverDetails({ driver }: { driver: Driver }) {
  const tour = focus.value?.tours[0];
  const standing = useStanding(driver);
  const state = driver.truck?.out_of_service
    ? ({ tone: "danger", label: "Out of service" } as const)
    : !tour
      ? ({ tone: "neutral", label: "No tour" } as const)
      : tour.recommended.length || !tour.loads.length
        ? ({ tone: "accent", label: "Recommended" } as const)
        : ({ tone: "solid", label: "Committed" } as const);
  const about = [driver.name !== driver.id && driver.id, driver.count > 1 && plural(driver.count, "truck")];
  return (
    <>
      <Heading title={driver.name} badge={<Badge {...state} />} tools={<Tools driver={driver} tour={tour} />}>
        <p class="muted prose" title={driver.capabilities.join(", ")}>
          {[...about, driver.record.hours?.team && "team", ...equipmentOf(driver)].filter(Boolean).join(" · ")}
        </p>
        {canDispatch.value && <Actions driver={driver} tour={tour} />}
      </Heading>
      <div class="inspector-body">
        <Alerts />
        <Whereabouts driver={driver} standing={standing} />
        <HoursInUse driver={driver} standing={standing} />
        {tour && driver.tours.length > 1 && <TruckChoice driver={driver} tour={tour} />}
        {tour && <Itinerary tour={tour} />}
        <Terms driver={driver} />
        {board.value.plan && !driver.truck?.out_of_service && <Alternatives kind="driver" id={driver.id} />}
        <History kind="driver" id={driver.record.id} />
      </div>
    </>
  );
}
