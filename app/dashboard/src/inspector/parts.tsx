/** What the details of a load and of a driver share. */
import { X } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { call } from "../api/client";
import type { Option } from "../api/types";
import { positionText } from "../board/words";
import { laneOf, type Selection } from "../board/types";
import { distance, localTime, plural, seconds } from "../format";
import { AlertActions } from "../panels/AlertActions";
import { openDialog } from "../state/dialog";
import { allAlerts, board, focus } from "../state/fleet";
import { canDispatch } from "../state/session";
import { isSelected, selection } from "../state/view";
import { Badge, CostChange, IconButton, Link, Notice, type Parent, Section, Working } from "../ui/controls";
import { useAnswer } from "../ui/requests";

export function Heading({
  title,
  badge,
  tools,
  children,
}: Parent & { title: string; badge?: ComponentChildren; tools?: ComponentChildren }) {
  return (
    <header>
      <div class="row">
        <h2>{title}</h2>
        {badge}
        <span class="grow" />
        {tools}
        <IconButton icon={X} label="Close the details" onClick={() => (selection.value = null)} />
      </div>
      {children}
    </header>
  );
}

/** The alerts about the selection or about the loads that it holds, and why a load has no driver. */
export function Alerts() {
  const { load, drivers: [driver] = [] } = focus.value ?? {};
  const held = new Set(load ? [] : driver?.truck?.work.map((job) => job.load));
  const own = allAlerts.value.filter(
    ({ target }) => isSelected(target) || (target?.kind === "load" && held.has(target.id)),
  );
  const reason = load?.unassigned?.reason;
  const unsaid = reason && !own.some((alert) => alert.reason === reason);
  if (own.length === 0 && !unsaid) return null;
  return (
    <Section>
      {own.map((alert) => (
        <Notice tone={alert.badge.tone}>
          {alert.reason}
          <AlertActions alert={alert} />
        </Notice>
      ))}
      {unsaid && <Notice tone="neutral">{reason}</Notice>}
    </Section>
  );
}

function OptionRow({ option, rank, of }: { option: Option; rank: number; of: Selection["kind"] }) {
  const load = board.value.loads.get(option.load);
  const home = board.value.drivers.get(option.driver)?.home;
  return (
    <li class="option">
      <span class="option-rank">{rank}</span>
      <div class="grow">
        <div class="row">
          <span class="grow">
            <Link kind={of} id={option[of]} />
          </span>
          {option.uncovered_change !== 0 && (
            <span class={`toned ${option.uncovered_change < 0 ? "good" : "danger"}`}>
              {option.uncovered_change < 0 ? "covers" : "uncovers"} {Math.abs(option.uncovered_change)}
            </span>
          )}
          {!option.current && <CostChange amount={option.cost_change} />}
        </div>
        {of === "load" && load && <div class="clip">{laneOf(load)}</div>}
        <div class="item-note">
          {distance(option.deadhead)} deadhead · {localTime(seconds(option.pickup_at), load?.pickup.place)}
        </div>
        <div class="item-note">
          {home ? "Home" : "Ends"} {localTime(seconds(option.home_at), home)}
          {option.displaced.length > 0 && ` · moves ${plural(option.displaced.length, "load")}`}
        </div>
        {!option.current && <div class="item-note">{positionText(option.value_change)}</div>}
      </div>
      {option.current ? (
        <Badge tone="accent" label="In plan" />
      ) : (
        <button class="small" onClick={() => openDialog({ kind: "try", load: option.load, driver: option.driver })}>
          {canDispatch.value ? "Pick" : "Compare"}
        </button>
      )}
    </li>
  );
}

/** The best drivers for a load, or the best loads for a driver, by their effect on the whole fleet's cost. */
export function Alternatives({ kind, id }: Selection) {
  const of = kind === "load" ? "driver" : "load";
  const ask = () => call<{ options: Option[] }>(`advice/best-${of}s`, { query: { [kind]: id, limit: 5 } });
  const { answer, error } = useAnswer(ask, id, board.value.plan?.id);
  return (
    <Section title={`Best ${of}s`}>
      {error ? (
        <p class="muted">{error}</p>
      ) : !answer ? (
        <Working>Ranking…</Working>
      ) : answer.options.length === 0 ? (
        <p class="muted">No {of} fits within the rules.</p>
      ) : (
        <ol>
          {answer.options.map((option, index) => (
            <OptionRow key={option[of]} option={option} rank={index + 1} of={of} />
          ))}
        </ol>
      )}
    </Section>
  );
}
