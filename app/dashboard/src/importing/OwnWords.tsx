/** What a carrier's own status words and equipment codes mean. */
import { X } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import type { Api } from "../api/types";
import { equipmentKinds } from "../state/fleet";
import { Field, IconButton } from "../ui/controls";
import { type ImportOptions, withAnswer, withoutAnswer } from "./report";

const MEANINGS: Record<NonNullable<Api["ImportOptions"]["statuses"]>[string], string> = {
  open: "Load: open",
  assigned: "Load: assigned",
  dispatched: "Load: dispatched",
  in_transit: "Load: in transit",
  delivered: "Load: delivered",
  brokered: "Load: brokered",
  declined: "Load: declined",
  cancelled: "Load: cancelled",
  on_hold: "Load: on hold",
  active: "Driver: active",
  inactive: "Driver: inactive",
};

interface Props {
  options: ImportOptions;
  replace: (options: ImportOptions) => void;
}

/** `children` is the box for the meaning. */
function Words(props: Props & { option: string; noun: string; children: ComponentChildren }) {
  const { options, replace, option, noun, children } = props;
  const row = useRef<HTMLDivElement>(null);

  function add(): void {
    const [word, meaning] = row.current?.querySelectorAll<HTMLInputElement>("input, select") ?? [];
    if (!word?.value.trim()) return word?.focus();
    if (!meaning?.value.trim()) return meaning?.focus();
    replace(withAnswer(options, { [option]: { [word.value.trim()]: meaning.value.trim() } }));
    word.value = "";
  }

  // Enter would otherwise make the import, without this word.
  const onKeyDown = (event: KeyboardEvent) => event.key === "Enter" && (event.preventDefault(), add());
  return (
    <div class="row wrap own-words" ref={row}>
      <Field label={`Your ${noun}`}>
        <input onKeyDown={onKeyDown} />
      </Field>
      <div onKeyDown={onKeyDown}>
        <Field label={`That ${noun} means`}>{children}</Field>
      </div>
      <button type="button" onClick={add}>
        Add the {noun}
      </button>
      {Object.entries((options[option] ?? {}) as Record<string, string>).map(([word, meaning]) => (
        <span class="file" key={word}>
          <span class="clip">
            {word}: {meaning.replace("_", " ")}
          </span>
          <IconButton
            icon={X}
            label={`Forget ${word}`}
            onClick={() => replace(withoutAnswer(options, { [option]: { [word]: meaning } }))}
          />
        </span>
      ))}
    </div>
  );
}

export function OwnWords(props: Props) {
  return (
    <>
      <Words {...props} option="statuses" noun="status word">
        <select>
          {Object.entries(MEANINGS).map(([meaning, label]) => (
            <option value={meaning}>{label}</option>
          ))}
        </select>
      </Words>
      <Words {...props} option="equipment" noun="equipment code">
        <input placeholder={equipmentKinds.value[0] ?? "van"} />
      </Words>
    </>
  );
}
