/** Dispatching that takes one click. Each names the plan that the user saw, so a stale one is refused. */
import { call, path } from "../api/client";
import { isOpen, type Load, type Tour } from "../board/types";
import { plural } from "../format";
import { board } from "../state/fleet";
import { isSelected, select } from "../state/view";
import { written } from "../ui/requests";

/** A tour's recommended loads, up to its first forecast. */
export function acceptable(tour: Tour): string[] {
  const blocked = tour.recommended.findIndex((id) => !isOpen(board.value.loads.get(id)));
  return blocked < 0 ? tour.recommended : tour.recommended.slice(0, blocked);
}

/** Commits the first loads of a tour: a driver hauls committed work in order, before any other. */
export async function accept({ driver }: Tour, loads: string[]): Promise<void> {
  const body = { loads, plan_id: board.value.plan?.id };
  const what = loads.length === 1 ? loads[0] : plural(loads.length, "load");
  const { truck } = await written(
    call<{ truck: string }>(path`drivers/${driver.id}/accept`, { body }),
    `${what} committed to ${driver.name}.`,
  );
  // One of a count of trucks has now been set apart, under a name of its own.
  if (isSelected({ kind: "driver", id: driver.id })) select("driver", truck);
}

/** Promises a load to its recommended driver, who stays free to haul others first. */
export function reserve({ driver }: Tour, { id }: Load): Promise<void> {
  const body = { driver: driver.id, plan_id: board.value.plan?.id, reserve: true };
  return written(call(path`loads/${id}/accept`, { body }), `${id} reserved for ${driver.name}.`);
}
