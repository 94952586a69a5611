/** The administration area's section for shippers' EDI, the ELD vendors and VROOM's clients. */
import { call } from "../api/client";
import type { Api } from "../api/types";
import { status } from "../state/fleet";
import { Awaited, Facts } from "../ui/controls";
import { useAnswer, usePolls } from "../ui/requests";
import { EdiCard } from "./EdiCard";
import { EldCard } from "./EldCard";

export function ConnectionsPanel() {
  const version = `${status.value?.last_event_id} ${usePolls(3000)}`;
  const asked = useAnswer(() => call<Api["Connections"]>("connections"), "connections", version);
  return (
    <Awaited {...asked}>
      {({ x12, samsara, motive, edi_folders }) => (
        <>
          <EdiCard connection={x12} folders={edi_folders} version={version} />
          <EldCard vendor="samsara" connection={samsara} />
          <EldCard vendor="motive" connection={motive} />
          <section class="card padded stack" aria-label="VROOM">
            <b>VROOM</b>
            <p class="muted">
              A program written for VROOM needs only this address, and a key with the role dispatch. Nothing that it
              sends is stored.
            </p>
            <Facts facts={{ Address: <code>{new URL("vroom", document.baseURI).href}</code> }} />
          </section>
        </>
      )}
    </Awaited>
  );
}
