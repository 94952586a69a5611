/** Draws the timeline. A row shows its trips as bars, their windows above, and the driver's duty as a strip below. */
import { type Activity, isStop, type Trip } from "../board/types";
import { seconds } from "../format";
import { fitText, font, HOUSE, type Pen, polygon } from "../ui/canvas";
import { paintAxis, ticksOf } from "./axis";
import { AXIS, BAR, extent, type Frame, LABELS, ROW, xOf } from "./frame";
import { isInFocus, type Row } from "./rows";

/** Where the duty strip lies within a row. */
const STRIP = { top: 29, height: 5 };
const CO_DRIVER = { top: 33, height: 5 };

const hatches = new Map<string, CanvasPattern | null>();

function hatch(pen: Pen, colour: string): CanvasPattern | string {
  if (!hatches.has(colour)) {
    const tile = new OffscreenCanvas(4, 4);
    const tilePen = tile.getContext("2d");
    if (tilePen) {
      tilePen.fillStyle = colour;
      for (let step = 0; step < 4; step++)
        for (const shift of [0, 1]) tilePen.fillRect((step + shift) % 4, 3 - step, 1, 1);
    }
    hatches.set(colour, pen.createPattern(tile, "repeat"));
  }
  return hatches.get(colour) ?? colour;
}

function paintActivity(pen: Pen, frame: Frame, activity: Activity, y: number): void {
  const span = extent(frame, activity.start, activity.end);
  if (!span) return;
  const [x, width] = span;
  const { colours } = frame;
  const { details } = activity;
  // A team's second driver has a lane just under the first's.
  const { top, height } = details.crew === 2 ? CO_DRIVER : STRIP;
  if (activity.type === "drive" && activity.loaded) {
    pen.fillStyle = colours.accent;
    pen.fillRect(x, y + top, width, height);
  } else if (activity.type === "drive") {
    pen.fillStyle = colours.deadhead;
    for (let dash = 0; dash < width; dash += 6)
      pen.fillRect(x + dash, y + top + 1, Math.min(4, width - dash), height - 2);
  } else if (activity.type === "rest" || details.time_off || details.berth) {
    pen.fillStyle = hatch(pen, details.time_off ? colours.good : details.berth ? colours.accent : colours.rest);
    pen.fillRect(x, y + top, width, height);
  } else if (activity.type === "wait") {
    pen.fillStyle = colours.rest;
    pen.fillRect(x, y + top + 2, width, 1);
  } else if (activity.type === "break") {
    pen.strokeStyle = colours.good;
    pen.lineWidth = 1;
    pen.strokeRect(x + 0.5, y + top - 0.5, Math.max(width - 1, 2), height + 1);
  } else {
    const reach = isStop(activity) ? 1 : 0;
    const punctual = details.priced_late_min ? colours.deadhead : isStop(activity) ? colours.ink : colours.muted;
    pen.fillStyle = activity.lateMin > 0 ? colours.danger : punctual;
    pen.fillRect(x, y + top - reach, Math.max(width - 1, 2), height + 2 * reach);
  }
}

/** The window that a stop's work starts in, or the last one that it missed. */
function paintWindow(pen: Pen, frame: Frame, stop: Activity, y: number, chosen: boolean): void {
  const load = frame.board.loads.get(stop.load ?? "");
  const windows =
    stop.type === "pickup" ? load?.pickup.windows : stop.type === "delivery" ? load?.delivery.windows : null;
  const window = windows?.findLast(([opens]) => opens == null || opens <= stop.start);
  const span = window && extent(frame, window[0] ?? -Infinity, window[1] ?? Infinity);
  // A window wider than the view would only underline the whole row.
  if (!span || (!chosen && span[1] > (frame.width - LABELS) / 2)) return;
  const [x, width] = span;
  const top = y + (stop.type === "pickup" ? 4 : 3);
  pen.fillStyle = stop.lateMin > 0 ? frame.colours.danger : chosen ? frame.colours.ink : frame.colours["line-strong"];
  pen.fillRect(x, top, width, 1);
  pen.fillRect(x, top, 1, 3);
  pen.fillRect(x + width - 1, top, 1, 3);
}

function paintTrip(pen: Pen, frame: Frame, trip: Trip, y: number): void {
  const span = extent(frame, trip.start, trip.end);
  if (!span) return;
  const { colours, focus } = frame;
  const [x, width] = [span[0], Math.max(span[1] - 1, 3)];
  const chosen = focus?.load != null && trip.loads.includes(focus.load.id);
  const forecast = frame.board.loads.get(trip.loads[0] ?? "")?.status === "forecast";
  const risky = trip.loads.some((load) => frame.atRisk.has(load));
  const colour = trip.late ? colours.danger : risky ? colours.warning : colours.accent;
  pen.beginPath();
  pen.roundRect(Math.round(x) + 0.5, y + BAR.top + 0.5, Math.round(width), BAR.height - 1, 4);
  pen.fillStyle = trip.committed ? colour : forecast ? colours.surface : colours["accent-soft"];
  pen.fill();
  pen.strokeStyle = chosen ? colours.ink : colour;
  pen.lineWidth = chosen || trip.reserved ? 2 : 1;
  pen.globalAlpha = chosen || trip.committed || trip.reserved ? 1 : 0.5;
  pen.setLineDash(forecast ? [3, 2] : []);
  pen.stroke();
  pen.setLineDash([]);
  pen.globalAlpha = 1;

  const left = Math.max(x, LABELS) + 5;
  const room = x + width - left - 2;
  if (room < 8) return;
  const mark = trip.late || risky ? "! " : trip.committed || trip.reserved ? "✓ " : "";
  const name = mark + (trip.loads.length > 1 ? `${trip.loads.length} loads` : (trip.loads[0] ?? ""));
  pen.fillStyle = trip.committed ? colours["on-accent"] : colours["accent-ink"];
  pen.font = font(11, 620);
  // Load numbers differ at their ends, so that is the part to keep.
  const tails = [name, `${mark}…${name.slice(-4)}`, `${mark}…${name.slice(-3)}`, mark.trim()];
  const short = trip.loads.length > 1 ? [name, `${mark}${trip.loads.length}`] : tails;
  pen.fillText(
    short.find((text) => pen.measureText(text).width <= room) ?? "",
    left,
    y + BAR.top + BAR.height / 2 + 0.5,
  );
  const used = pen.measureText(name).width + 6;
  if (room - used < 56) return;
  pen.font = font(11, 430);
  const lane = `${trip.from.name} → ${trip.to.name}`;
  const text = pen.measureText(lane).width <= room - used ? lane : fitText(pen, `→ ${trip.to.name}`, room - used);
  pen.fillText(text, left + used, y + BAR.top + BAR.height / 2 + 0.5);
}

function paintWork(pen: Pen, frame: Frame, { driver, tour }: Row, y: number): void {
  const { colours } = frame;
  const until = driver.availableUntil;
  pen.fillStyle = colours.sunken;
  for (const span of [
    extent(frame, -Infinity, driver.availableFrom),
    until != null && extent(frame, until, Infinity),
  ]) {
    if (span) pen.fillRect(span[0], y, span[1], ROW - 1);
  }
  pen.fillStyle = colours["good-soft"];
  for (const { from, to } of frame.standings.get(driver.id)?.time_off ?? []) {
    const span = extent(frame, seconds(from), seconds(to));
    if (span) pen.fillRect(span[0], y, span[1], ROW - 1);
  }
  if (until != null && driver.home) {
    pen.fillStyle = tour && tour.end > until ? colours.danger : colours.good;
    pen.fillRect(xOf(frame, until), y + 6, 1.5, ROW - 13);
    polygon(pen, xOf(frame, until) + 12, y + ROW / 2, HOUSE);
    pen.fill();
  }
  if (!tour) {
    pen.font = font(11, 450);
    pen.fillStyle = colours.muted;
    pen.fillText(
      driver.truck?.out_of_service ? "Out of service" : "No tour",
      Math.max(xOf(frame, driver.availableFrom), LABELS) + 10,
      y + ROW / 2,
    );
    return;
  }
  for (const activity of tour.activities) {
    paintActivity(pen, frame, activity, y);
    if (isStop(activity)) paintWindow(pen, frame, activity, y, activity.load === frame.focus?.load?.id);
  }
  for (const trip of tour.trips) paintTrip(pen, frame, trip, y);
}

function paintLabel(pen: Pen, frame: Frame, row: Row, y: number, chosen: boolean): void {
  const { colours } = frame;
  pen.fillStyle = chosen ? colours.selected : colours.surface;
  pen.fillRect(0, y, LABELS, ROW - 1);
  pen.fillStyle = colours.accent;
  if (chosen) pen.fillRect(0, y, 3, ROW - 1);
  const changed = frame.changed.has(row.driver.id);
  if (changed) {
    pen.font = font(9, 700);
    pen.fillText("NEW", LABELS - 30, y + 13);
  }
  pen.fillStyle = colours.ink;
  pen.font = font(12, 600);
  pen.fillText(fitText(pen, row.label, LABELS - (changed ? 48 : 20)), 14, y + 13);
  pen.fillStyle = colours.muted;
  pen.font = font(10.5, 430);
  pen.fillText(
    fitText(pen, (frame.standings.get(row.driver.id)?.estimated ? "≈ " : "") + row.driver.start.name, LABELS - 20),
    14,
    y + 28,
  );
}

export function paintTimeline(pen: Pen, frame: Frame): void {
  const { colours, width, height } = frame;
  const first = Math.max(0, Math.floor(frame.scrollTop / ROW));
  const rows = frame.rows.slice(first, first + Math.ceil(height / ROW) + 1).map((row, index) => ({
    row,
    y: Math.round(AXIS + (first + index) * ROW - frame.scrollTop),
    chosen: row === frame.dropRow || isInFocus(row, frame.focus),
  }));
  const ticks = ticksOf(frame);
  pen.textBaseline = "middle";
  pen.fillStyle = colours.surface;
  pen.fillRect(0, 0, width, height);
  pen.fillStyle = colours.selected;
  for (const { y, chosen } of rows) if (chosen) pen.fillRect(0, y, width, ROW - 1);
  pen.fillStyle = colours.line;
  for (const { x, hour } of ticks) if (hour === 0 && x > LABELS) pen.fillRect(x - 0.5, AXIS, 1, height);
  for (const { y } of rows) pen.fillRect(0, y + ROW - 1, width, 1);
  for (const { row, y } of rows) paintWork(pen, frame, row, y);
  if (xOf(frame, frame.now) >= LABELS) {
    pen.fillStyle = colours.ink;
    pen.fillRect(Math.round(xOf(frame, frame.now)), AXIS, 1, height);
  }
  for (const { row, y, chosen } of rows) paintLabel(pen, frame, row, y, chosen);
  paintAxis(pen, frame, ticks);
}
