import { signal } from "@preact/signals";
import type { VNode } from "preact";

export type DialogRequest =
  | { kind: "add" | "add-driver" | "quote" | "optimize" | "clock" | "help" }
  | { kind: "edit" | "cancel"; load: string }
  | { kind: "release"; load: string }
  | { kind: "try"; load: string; driver?: string }
  | { kind: "delay" | "edit-driver" | "remove-driver"; driver: string }
  | { kind: "import"; files?: File[] }
  | { kind: "shown"; content: VNode };

export const dialog = signal<DialogRequest | null>(null);

export function openDialog(request: DialogRequest): void {
  dialog.value = request;
}

/** For a dialog that only one place opens. */
export function showDialog(content: VNode): void {
  openDialog({ kind: "shown", content });
}

export function closeDialog(): void {
  dialog.value = null;
}
