/** A load's stops: where and when, whom to call, and how much time the plan has to spare. */
import { Pencil } from "lucide-preact";
import type { Api } from "../api/types";
import type { Load, Stop } from "../board/types";
import { recurringText, timingOf } from "../board/words";
import { PlaceDialog } from "../dialogs/PlaceDialog";
import { duration, localTime, localWindow, money, plural } from "../format";
import { showDialog } from "../state/dialog";
import { canDispatch } from "../state/session";
import { IconButton } from "../ui/controls";

const MOST_WINDOWS = 4;

function lateText({ max_min, fixed, per_hour }: Api["Late"]): string {
  const price = [fixed && money(fixed), per_hour && `${money(per_hour)} an hour`].filter(Boolean).join(" and ");
  return `May be ${max_min == null ? "" : `${duration(60 * max_min)} `}late, for ${price || "nothing"}`;
}

function StopLine({ stop: { place, planned, windows, late }, mark }: { stop: Stop; mark: string }) {
  const { record } = place;
  const open = record?.opening_hours?.map(recurringText).join("; ");
  const notes = [
    planned && timingOf(planned),
    ...windows.slice(0, MOST_WINDOWS).map((window) => `Window ${localWindow(window, place)}`),
    windows.length > MOST_WINDOWS && `and ${plural(windows.length - MOST_WINDOWS, "more window")}`,
    late && lateText(late),
    open && `Open ${open}${record?.finish_by_closing ? "; work must end by closing" : ""}`,
  ];
  return (
    <li>
      <span class="step-mark">{mark}</span>
      <div class="grow">
        <b>{place.name}</b>
        {(record?.address ?? record?.phone) && (
          <div>{[record?.address, record?.phone].filter(Boolean).join(" · ")}</div>
        )}
        {planned && <div>Planned {localTime(planned.start, place)}</div>}
        {notes.map((note) => note && <div class="item-note">{note}</div>)}
      </div>
      {record && canDispatch.value && (
        <IconButton
          icon={Pencil}
          label={`Edit the place ${place.name}`}
          onClick={() => showDialog(<PlaceDialog record={record} />)}
        />
      )}
    </li>
  );
}

export function LoadStops({ load }: { load: Load }) {
  return (
    <ol class="steps" aria-label="Stops">
      <StopLine stop={load.pickup} mark="P" />
      {load.via.map((stop, index) => (
        <StopLine stop={stop} mark={`${index + 1}`} />
      ))}
      <StopLine stop={load.delivery} mark="D" />
    </ol>
  );
}
