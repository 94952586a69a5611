import { signal } from "@preact/signals";
import { CircleCheck, TriangleAlert, Undo2, X } from "lucide-preact";
import { messageOf } from "../api/client";
import { IconButton, isRepeat } from "./controls";

interface Toast {
  text: string;
  tone: "good" | "warning" | "danger";
  undo?: () => Promise<void>;
}

const toasts = signal<Toast[]>([]);

function dismiss(toast: Toast): void {
  toasts.value = toasts.value.filter((each) => each !== toast);
}

export function toast(text: string, tone: Toast["tone"] = "good", undo?: Toast["undo"]): void {
  const added = { text, tone, undo };
  toasts.value = [...toasts.value.slice(-2), added];
  setTimeout(() => dismiss(added), tone !== "good" ? 15_000 : undo ? 9000 : 4500);
}

function takeBack(done: Toast): void {
  dismiss(done);
  done.undo?.().catch((error: unknown) => toast(messageOf(error), "danger"));
}

export function Toasts() {
  return (
    <div class="toasts" role="log" aria-live="polite">
      {toasts.value.map((each) => (
        <div class={`notice toast ${each.tone}`}>
          {each.tone === "good" ? <CircleCheck size={16} /> : <TriangleAlert size={16} />}
          <span class="grow">{each.text}</span>
          {each.undo && (
            <button class="small" onClick={(click) => isRepeat(click) || takeBack(each)}>
              <Undo2 size={13} /> Undo
            </button>
          )}
          <IconButton icon={X} label="Dismiss" onClick={() => dismiss(each)} />
        </div>
      ))}
    </div>
  );
}
