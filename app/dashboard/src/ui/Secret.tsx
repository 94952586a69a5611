import { Copy } from "lucide-preact";
import { useRef } from "preact/hooks";
import { showDialog } from "../state/dialog";
import { refresh } from "../state/live";
import { Field } from "./controls";
import { Dialog } from "./Dialog";
import { toast } from "./Toasts";

interface Props {
  label: string;
  value: string;
  hint: string;
}

/** A key or a link that the server shows only once. */
export function Secret({ label, value, hint }: Props) {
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

/** Takes the place of the dialog that made the secret. */
export function showSecret(title: string, secret: Props): "stay" {
  void refresh();
  showDialog(
    <Dialog key={title} title={title}>
      <Secret {...secret} />
    </Dialog>,
  );
  return "stay";
}
