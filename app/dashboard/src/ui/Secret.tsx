import { Copy } from "lucide-preact";
import { useRef } from "preact/hooks";
import { Field } from "./controls";
import { toast } from "./Toasts";

/** A key or a link that the server shows only once. */
export function Secret({ label, value, hint }: { label: string; value: string; hint: string }) {
  const box = useRef<HTMLInputElement>(null);
  function copy(): void {
    box.current?.select();
    // A page that is served over plain HTTP has no navigator.clipboard.
    if (document.execCommand("copy")) toast("Copied.");
  }
  return (
    <div class="secret">
      <Field label={label} hint={hint}>
        <input ref={box} readOnly value={value} onFocus={(event) => event.currentTarget.select()} />
      </Field>
      <button type="button" onClick={copy}>
        <Copy size={14} /> Copy
      </button>
    </div>
  );
}
