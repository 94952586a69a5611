import type { LucideIcon } from "lucide-preact";
import { messageOf } from "../api/client";
import { isRepeat, type Parent, Spinner } from "./controls";
import { useTask } from "./requests";
import { toast } from "./Toasts";

/** A button that calls the server at once, and reports a refusal in a toast. */
export function ActionButton({
  action,
  icon: Icon,
  look,
  children,
}: Parent & { action: () => Promise<unknown>; icon?: LucideIcon; look?: string }) {
  const { busy, run } = useTask();
  const report = (error: unknown): void => toast(messageOf(error), "danger");
  return (
    <button
      type="button"
      class={look}
      aria-busy={busy}
      onClick={(click) => isRepeat(click) || run(() => action().catch(report))}
    >
      {busy ? <Spinner /> : Icon && <Icon size={14} />}
      {children}
    </button>
  );
}
