/** Where the connections to other systems join the page. */
import type { FunctionComponent } from "preact";
import type { Flag } from "./api/types";
import { TenderActions } from "./connections/Tender";

export { ConnectionsPanel } from "./connections/ConnectionsPanel";

/** The buttons under a flag of the attention list, by its kind. */
export const CONNECTION_ACTIONS: Record<string, FunctionComponent<{ flag: Flag }>> = {
  tender: ({ flag }) => (flag.tender == null ? null : <TenderActions id={flag.tender} />),
};
