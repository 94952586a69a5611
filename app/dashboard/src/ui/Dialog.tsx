import { X } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { ApiError, asksFirst, messageOf } from "../api/client";
import { closeDialog, showDialog } from "../state/dialog";
import { IconButton, isRepeat, Notice, type Parent, Spinner } from "./controls";
import { useTask } from "./requests";

export interface Submit {
  label: string;
  /** The dialog closes when it has run, unless it answers "stay". `confirmed`: the user was asked first, and insists. */
  run: (form: FormData, confirmed: boolean) => Promise<"stay" | void>;
  destructive?: boolean;
  disabled?: boolean;
}

interface Props extends Parent {
  title: string;
  lead?: string;
  size?: "wide" | "widest";
  submit?: Submit | false;
  /** More for the footer's left side. */
  aside?: ComponentChildren;
  onInput?: (event: Event) => void;
}

export function Problem({ error }: { error: unknown }) {
  const fields = error instanceof ApiError && error.errors.length > 1 ? error.errors.slice(0, 20) : [];
  return (
    <Notice tone={asksFirst(error) ? "warning" : "danger"}>
      {fields.length === 0 ? (
        messageOf(error)
      ) : (
        <ul>
          {fields.map(({ pointer, detail }) => (
            <li>
              <b>{pointer?.replace(/^#\//, "").replaceAll("/", " ")}</b> {detail}
            </li>
          ))}
        </ul>
      )}
    </Notice>
  );
}

export function text(form: FormData, name: string): string {
  const value = form.get(name);
  return typeof value === "string" ? value.trim() : "";
}

/** A modal form. The browser traps the focus in it, closes it on Escape, and hands the focus back. */
export function Dialog({ title, lead, size, submit, aside, onInput, children }: Props) {
  const element = useRef<HTMLDialogElement>(null);
  const { busy, error, run } = useTask();
  // A question is about the form as it was sent, so it lapses when anything is changed.
  const [lapsed, setLapsed] = useState<unknown>();
  const asking = asksFirst(error) && error !== lapsed;

  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("input:not([readonly], [type=file]), select, [type=submit]")?.focus();
    return () => dialog?.close();
  }, []);

  function onSubmit(event: SubmitEvent): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    if (submit && !submit.disabled) run(async () => (await submit.run(form, asking)) === "stay" || closeDialog());
  }

  return (
    <dialog
      ref={element}
      class={size}
      aria-labelledby="dialog-title"
      onCancel={(event) => event.target === element.current && closeDialog()}
    >
      <form onSubmit={onSubmit} onInput={(event) => (setLapsed(error), onInput?.(event))} autocomplete="off">
        <header>
          <div class="grow">
            <h2 id="dialog-title">{title}</h2>
            {lead && <p class="muted">{lead}</p>}
          </div>
          <IconButton icon={X} label="Close the dialog" onClick={closeDialog} />
        </header>
        <div class="dialog-body stack">{children}</div>
        {error != null && (asking || !asksFirst(error)) && (
          <div class="dialog-problem">
            <Problem error={error} />
          </div>
        )}
        <footer>
          <div class="grow row">{aside}</div>
          <button type="button" onClick={closeDialog}>
            Close
          </button>
          {submit && (
            <button
              type="submit"
              onClick={(event) => isRepeat(event) && event.preventDefault()}
              class={submit.destructive || asking ? "destructive" : "primary"}
              disabled={submit.disabled}
              aria-busy={busy}
            >
              {busy && <Spinner />}
              {asking ? `${submit.label} anyway` : submit.label}
            </button>
          )}
        </footer>
      </form>
    </dialog>
  );
}

/** A small button for something that cannot be taken back, which therefore asks first. */
export function Confirm({ label, title, run, children }: Parent & Pick<Submit, "label" | "run"> & { title: string }) {
  const question = (
    <Dialog key={title} title={title} submit={{ label: title, destructive: true, run }}>
      <p class="prose">{children}</p>
    </Dialog>
  );
  return (
    <button type="button" class="small" onClick={() => showDialog(question)}>
      {label}
    </button>
  );
}
