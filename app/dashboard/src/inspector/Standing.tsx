/** Where the planner takes a truck to be, the hours that it plans with, and how old the word on each is. */
import { call, path } from "../api/client";
import type { Api, Standing } from "../api/types";
import { positionOf } from "../board/positions";
import type { Driver, Place } from "../board/types";
import { DUTIES, RULE_SETS } from "../board/words";
import { CLOCKS } from "../dialogs/driverTerms";
import { clockText } from "../dialogs/terms";
import { duration, localTime, seconds } from "../format";
import { board, now } from "../state/fleet";
import { canDispatch } from "../state/session";
import { ActionButton } from "../ui/ActionButton";
import { Badge, Facts, Notice, Section } from "../ui/controls";
import { useAnswer, written } from "../ui/requests";
import { NextStop } from "./Progress";

export function useStanding({ id, record }: Driver): Standing | undefined {
  const ask = () => call<Api["Standings"]>(path`drivers/${record.id}/standing`);
  const { answer } = useAnswer(ask, id, `${board.value.revision} ${board.value.plan?.id}`);
  return answer?.items.find(({ truck }) => truck === id);
}

function age(at: string): string {
  const since = now.value - seconds(at);
  return since < 60 ? "just now" : `${duration(since)} ago`;
}

export function resume({ id, name }: Driver, how: "end-delay" | "back-in-service"): Promise<void> {
  const done = how === "end-delay" ? `${name}'s delay is over.` : `${name} is back in service.`;
  return written(call(path`drivers/${id}/${how}`, { body: {} }), done);
}

function Delay({ driver, until }: { driver: Driver; until: number }) {
  if (until <= now.value) return null;
  return (
    <Notice tone="warning">
      Delayed until {localTime(until, driver.start)}.
      {canDispatch.value && (
        <div class="alert-actions">
          <ActionButton look="small" action={() => resume(driver, "end-delay")}>
            End the delay
          </ActionButton>
        </div>
      )}
    </Notice>
  );
}

function placeOf({ start, truck }: Driver, standing?: Standing): Place {
  const { places, locations } = board.value;
  if (standing?.lat == null) return places.get(standing?.location ?? "") ?? start;
  return places.get(standing.location ?? "") ?? positionOf(standing, locations, truck);
}

export function Whereabouts({ driver, standing }: { driver: Driver; standing?: Standing }) {
  const place = placeOf(driver, standing);
  const holds = board.value.plan?.holds?.filter((hold) => hold.driver === driver.id) ?? [];
  const heard = standing?.heard_at ? `Heard from ${age(standing.heard_at)}` : "Not heard from yet";
  return (
    <Section title="Now">
      <div>
        <div class="row">
          <b class="grow prose">{place.name}</b>
          {standing?.estimated && <Badge tone="warning" label="Estimated" />}
        </div>
        {standing && (
          <p class="item-note">
            {standing.estimated
              ? `${heard}, so it is taken to have kept to its timetable.`
              : `${standing.heard_at ? `${DUTIES[standing.duty]} · ` : ""}${heard}`}
          </p>
        )}
      </div>
      {standing?.assumed_stops.map(({ unit, stop, at }) => (
        <p class="item-note">
          Taken to have made the {stop.replace("via", "stop")} of {unit} by {localTime(seconds(at), place)}; nobody has
          reported it.
        </p>
      ))}
      {driver.truck?.delayed_until && <Delay driver={driver} until={seconds(driver.truck.delayed_until)} />}
      <NextStop driver={driver} />
      {holds.map(({ message }) => (
        <Notice tone="accent">{message}</Notice>
      ))}
    </Section>
  );
}

function ClockFacts({ clocks }: { clocks: Partial<Record<keyof typeof CLOCKS, number | null>> }) {
  const left = (minutes?: number | null) => (minutes == null ? "Full" : clockText(minutes));
  const names = Object.keys(CLOCKS) as (keyof typeof CLOCKS)[];
  return (
    <div class="clocks">
      <Facts facts={Object.fromEntries(names.map((name) => [CLOCKS[name], left(clocks[name])]))} />
    </div>
  );
}

export function HoursInUse({ driver, standing }: { driver: Driver; standing?: Standing }) {
  if (!standing?.hours) return null;
  const { hours, hours_at, hours_source, ready_at } = standing;
  const when = hours_at ? ` ${age(hours_at)}` : "";
  const source = {
    reported: `Worked out from the clocks reported${when}.`,
    sent: `Worked out from the clocks entered${when}.`,
    assumed: "Assumed: no clocks have been sent. Make a check call to set them.",
  }[hours_source ?? "assumed"];
  const back = hours.recap?.filter(({ minutes }) => minutes > 0) ?? [];
  return (
    <Section title="Hours in use">
      <ClockFacts clocks={hours} />
      {hours.team && (
        <>
          <p class="item-note">Co-driver</p>
          <ClockFacts clocks={hours.co_driver ?? {}} />
        </>
      )}
      <p class="item-note">
        {RULE_SETS[hours.rules] ?? hours.rules}
        {hours.team && ", team"}
        {hours.split_sleeper && ", split sleeper"}, as of {localTime(seconds(ready_at), driver.start)}. {source}
        {Boolean(hours.off_duty_min) && ` Off duty for ${duration((hours.off_duty_min ?? 0) * 60)} by then.`}
        {hours.split_rest && ` The first ${duration(hours.split_rest.minutes * 60)} of a split rest are taken.`}
      </p>
      {back.length > 0 && (
        <p class="item-note">
          Recap:{" "}
          {back
            .map(({ at, minutes }) => `${duration(minutes * 60)} back ${localTime(seconds(at), driver.home)}`)
            .join("; ")}
          .
        </p>
      )}
    </Section>
  );
}
