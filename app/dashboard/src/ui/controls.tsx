/** The small pieces that every panel is made of. */
import { Check as Tick, CircleCheck, Info, LoaderCircle, type LucideIcon, TriangleAlert } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Selection } from "../board/types";
import type { Tone } from "../board/words";
import { signedMoney } from "../format";
import { board } from "../state/fleet";
import { select } from "../state/view";

export interface Parent {
  children?: ComponentChildren;
}

/** The second half of a double click. Another button may by then lie where the first one was. */
export function isRepeat(click: MouseEvent): boolean {
  return click.detail > 1;
}

export function IconButton({ icon: Icon, label, onClick }: { icon: LucideIcon; label: string; onClick: () => void }) {
  return (
    <button type="button" class="icon quiet" aria-label={label} title={label} onClick={onClick}>
      <Icon size={15} />
    </button>
  );
}

export function Badge({ tone, label }: { tone: Tone; label: string }) {
  return (
    <span class={`badge ${tone}`}>
      {tone === "danger" && <TriangleAlert size={11} strokeWidth={2.5} />}
      {tone === "solid" && <Tick size={11} strokeWidth={3} />}
      {label}
    </span>
  );
}

export function Notice({ tone, children }: Parent & { tone: Tone }) {
  const Icon = tone === "good" ? CircleCheck : tone === "danger" || tone === "warning" ? TriangleAlert : Info;
  return (
    <div class={`notice ${tone}`} role={tone === "danger" ? "alert" : undefined}>
      <Icon size={16} />
      <div class="grow">{children}</div>
    </div>
  );
}

export function Spinner() {
  return <LoaderCircle class="spinner" size={14} />;
}

export function Working({ children }: Parent) {
  return (
    <p class="row muted" role="status">
      <Spinner /> {children}
    </p>
  );
}

export function Blank({ icon: Icon, title, children }: Parent & { icon: LucideIcon; title: string }) {
  return (
    <div class="blank">
      <Icon size={26} strokeWidth={1.5} />
      <strong>{title}</strong>
      {children}
    </div>
  );
}

export function Legend({ keys }: { keys: Record<string, string> }) {
  return (
    <ul class="legend" aria-label="Legend">
      {Object.entries(keys).map(([key, label]) => (
        <li>
          <span class={`key key-${key}`} />
          {label}
        </li>
      ))}
    </ul>
  );
}

/** Labelled figures; one with no value is left out. */
export function Facts({ facts, tiles }: { facts: Record<string, ComponentChildren>; tiles?: boolean }) {
  return (
    <dl class={tiles ? "facts tiles" : "facts"}>
      {Object.entries(facts).map(
        ([label, value]) =>
          value != null &&
          value !== false &&
          value !== "" && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

/** Like `Facts`, but a line each, for longer text. */
export function Lines({ lines }: { lines: Record<string, ComponentChildren> }) {
  return (
    <div class="lines">
      <Facts facts={lines} />
    </div>
  );
}

export function Section({ title, children }: Parent & { title?: string }) {
  return (
    <section class="section" aria-label={title}>
      {title && <h3>{title}</h3>}
      {children}
    </section>
  );
}

export function Field({ label, hint, children }: Parent & { label: string; hint?: string }) {
  return (
    <div class="field">
      <label class="field">
        <span>{label}</span>
        {children}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

/** Fields that most records leave empty. `open` is how it starts. */
export function Fold({ title, open, children }: Parent & { title: string; open: boolean }) {
  const [isOpen, setOpen] = useState(open);
  return (
    <details open={isOpen} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{title}</summary>
      <div class="stack folded">{children}</div>
    </details>
  );
}

interface CheckProps {
  label: string;
  hint?: string;
  name?: string;
  /** As it starts. */
  checked?: boolean;
  onChecked?: (checked: boolean) => void;
}

export function Check({ label, hint, name, checked, onChecked }: CheckProps) {
  return (
    <div class="field">
      <label class="row">
        <input
          type="checkbox"
          name={name}
          defaultChecked={checked}
          onChange={(event) => onChecked?.(event.currentTarget.checked)}
        />
        {label}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

/** What `useAnswer` has so far: the answer, why there is none, or a spinner. */
export function Awaited<Answer>(props: {
  answer?: Answer;
  error?: string;
  children: (answer: Answer) => ComponentChildren;
}) {
  if (props.error) return <Notice tone="danger">{props.error}</Notice>;
  return props.answer === undefined ? <Working>Loading…</Working> : <>{props.children(props.answer)}</>;
}

export function CostChange({ amount }: { amount: number }) {
  const tone = amount <= -0.5 ? "good toned" : "";
  return <b class={`figure ${tone}`}>{signedMoney(amount)}</b>;
}

export function driverName(id: string): string {
  return board.value.drivers.get(id)?.name ?? id;
}

/** A driver's or a load's name, which selects it. */
export function Link({ kind, id }: Selection) {
  const name = kind === "driver" ? driverName(id) : id;
  return (
    <button type="button" class="link" onClick={() => select(kind, id)}>
      {name}
    </button>
  );
}
