/** Where the connections to other systems join the page. */
import type { FunctionComponent } from "preact";
import type { Flag } from "./api/types";

/** Shown as "Connections" in the administration area. */
export const ConnectionsPanel: FunctionComponent | null = null;

/** The buttons under a flag of the attention list, by its kind. */
export const CONNECTION_ACTIONS: Record<string, FunctionComponent<{ flag: Flag }>> = {};
