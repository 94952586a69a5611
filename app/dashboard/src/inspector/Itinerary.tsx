/** A tour, stop by stop, with how much time each has to spare. */
import { BedDouble, CircleDot, ClipboardCheck, Coffee, Hourglass, House, type LucideIcon, Truck } from "lucide-preact";
import { useState } from "preact/hooks";
import { type Activity, type ActivityType, holdOf, isStop, type Tour } from "../board/types";
import { activityName, timingOf } from "../board/words";
import { distance, duration, localTime, money, percent } from "../format";
import { atRisk, board } from "../state/fleet";
import { Badge, Check, Facts, Link, Section } from "../ui/controls";

const ICONS: Partial<Record<ActivityType, LucideIcon>> = {
  drive: Truck,
  rest: BedDouble,
  break: Coffee,
  wait: Hourglass,
  inspection: ClipboardCheck,
};

function MinorStep({ activity }: { activity: Activity }) {
  const { type, details, loaded, place, start, end } = activity;
  const Icon = details.time_off ? House : (ICONS[type] ?? CircleDot);
  const drive = type === "drive";
  return (
    <li class={`minor ${drive ? (loaded ? "accent" : "warning") : details.time_off ? "good" : ""}`}>
      <span class="step-mark">
        <Icon size={13} />
      </span>
      <span class="grow">
        {activityName(activity)}
        {drive && ` ${distance(activity.distance)}`}
        {details.time_off && `${place ? ` in ${place.name}` : ""} from ${localTime(start, place)}`}
      </span>
      <span class="figure">{duration(end - start)}</span>
    </li>
  );
}

function StopStep({ tour, stop, number }: { tour: Tour; stop: Activity; number: number }) {
  const hold = holdOf(tour.driver, stop.unit);
  return (
    <li>
      <span class="step-mark">{number}</span>
      <div class="grow">
        <div class="row">
          <span class="grow">
            {activityName(stop)} <Link kind="load" id={stop.load ?? ""} />
          </span>
          {stop.lateMin > 0 ? (
            <Badge tone="danger" label={`${duration(stop.lateMin * 60)} late`} />
          ) : atRisk.value.has(stop.load) ? (
            <Badge tone="warning" label="At risk" />
          ) : (
            hold && <Badge tone="solid" label={hold === "reserved" ? "Reserved" : "Committed"} />
          )}
        </div>
        <div class="item-note">
          {stop.place?.name} · {localTime(stop.start, stop.place)}
        </div>
        {stop.lateMin === 0 && <div class="item-note">{timingOf(stop)}</div>}
      </div>
    </li>
  );
}

export function Itinerary({ tour }: { tour: Tour }) {
  const [everything, setEverything] = useState(false);
  const { home } = tour.driver;
  const stops = tour.activities.filter(isStop);
  const total = tour.loadedDistance + tour.emptyDistance;
  const revenue = tour.loads.reduce((sum, id) => sum + (board.value.loads.get(id)?.record.revenue ?? 0), 0);
  return (
    <Section title="Tour">
      <Facts
        facts={{
          Cost: money(tour.cost),
          Revenue: revenue > 0 && money(revenue),
          Margin: revenue > 0 && money(revenue - tour.cost),
          Distance: distance(total),
          Empty: percent(tour.emptyDistance / total || 0),
          Duration: duration(tour.end - tour.start),
        }}
      />
      <Check label="Show driving, breaks and rests" onChecked={setEverything} />
      <ol class="steps" aria-label="Itinerary">
        {tour.activities.map((activity) =>
          isStop(activity) ? (
            <StopStep tour={tour} stop={activity} number={stops.indexOf(activity) + 1} />
          ) : (
            (everything || activity.details.time_off) && <MinorStep activity={activity} />
          ),
        )}
        {home && tour.endsAt.id === home.id && (
          <li class="minor good">
            <span class="step-mark">
              <House size={14} />
            </span>
            <span class="grow">
              Home in {home.name} · {localTime(tour.end, home)}
            </span>
          </li>
        )}
      </ol>
    </Section>
  );
}
