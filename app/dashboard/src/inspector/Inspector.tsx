import { UserRoundX } from "lucide-preact";
import { focus } from "../state/fleet";
import { selection } from "../state/view";
import { Blank } from "../ui/controls";
import { DriverDetails } from "./DriverDetails";
import { History } from "./History";
import { LoadDetails } from "./LoadDetails";
import { Heading } from "./parts";
import { PastLoadDetails } from "./PastLoadDetails";

/** Everything about the selected load or driver, and what can be done with it. */
export function Inspector() {
  const chosen = selection.value;
  if (!chosen) return null;
  const { load, drivers: [driver] = [] } = focus.value ?? {};
  return (
    <aside class="card inspector" aria-label="Details" key={`${chosen.kind} ${chosen.id}`}>
      {load ? (
        <LoadDetails load={load} />
      ) : driver ? (
        <DriverDetails driver={driver} />
      ) : chosen.kind === "load" ? (
        <PastLoadDetails id={chosen.id} />
      ) : (
        <>
          <Heading title={chosen.id} />
          <div class="inspector-body">
            <Blank icon={UserRoundX} title="Not on the board">
              The fleet no longer has this driver.
            </Blank>
            <History {...chosen} />
          </div>
        </>
      )}
    </aside>
  );
}
