/** The timeline's canvas. It stays put inside a native scroller, and draws only the rows in view. */
import { untracked } from "@preact/signals";
import type { Activity, Trip } from "../board/types";
import { activityName, timingOf } from "../board/words";
import { distance, duration, localTime } from "../format";
import { openDialog } from "../state/dialog";
import { atRisk, board, changedDrivers, focus, now, shown, standings } from "../state/fleet";
import { canDispatch } from "../state/session";
import { palette } from "../state/theme";
import { filter, select, selection } from "../state/view";
import { CanvasView, clamp, type Pen } from "../ui/canvas";
import { showTip } from "../ui/Tooltip";
import { AXIS, BAR, LABELS, ROW } from "./frame";
import { paintTimeline } from "./paint";
import { isInFocus, type Row, rowsOf, spanOf } from "./rows";

const HOUR = 3600;
/** Pixels to a second, under which the first view would be too crowded to read. */
const READABLE_SCALE = 5 / HOUR;

interface Hit {
  row: Row;
  trip?: Trip;
  activity?: Activity;
  load?: string;
}

function describe({ row, trip, activity }: Hit): string[] | null {
  if (trip) {
    return [
      `${trip.loads.slice(0, 4).join(", ")}${trip.loads.length > 4 ? ", …" : ""} · ${trip.committed ? "committed" : trip.reserved ? "reserved" : "recommended"}${trip.late ? ", late" : ""}`,
      `${trip.from.name}, ${localTime(trip.start, trip.from)}`,
      `${trip.to.name}, ${localTime(trip.end, trip.to)}`,
    ];
  }
  if (activity) {
    const { place, to, start, end } = activity;
    return [
      `${activityName(activity)} ${activity.load ?? ""} · ${duration(end - start)}`,
      ...(place ? [to ? `${place.name} → ${to.name}, ${distance(activity.distance)}` : place.name] : []),
      `From ${localTime(start, place)}`,
      timingOf(activity),
    ];
  }
  const { home, availableUntil, name } = row.driver;
  return home && availableUntil != null ? [name, `Due home in ${home.name}`, localTime(availableUntil, home)] : null;
}

export class TimelineView extends CanvasView {
  private rows: Row[] = [];
  private start = 0;
  private scale = 1;
  /** Until the user moves it, the view keeps the plan's span in sight. */
  private moved = false;
  private drag: { x: number; y: number; start: number; hit: Hit | null; active: boolean } | null = null;
  private dropRow: Row | null = null;

  constructor(
    canvas: HTMLCanvasElement,
    private readonly scroller: HTMLElement,
  ) {
    super(canvas, scroller);
    this.watch(() => this.setRows(rowsOf(shown.value.drivers)));
    this.watch(() => {
      void filter.value;
      if (!selection.value) return;
      untracked(() => {
        // This may run before the watch above has seen the new filter.
        this.setRows(rowsOf(shown.value.drivers));
        this.reveal();
      });
    });
    this.watch(() => [palette.value, now.value, focus.value, changedDrivers.value, atRisk.value, standings.value]);
    this.listenToPointer();
    this.on(scroller, "scroll", () => this.repaint());
    const pan = (pixels: number) => () => this.panTo(this.start + pixels / this.scale);
    this.onKeys(scroller, {
      ArrowDown: () => this.step(true),
      ArrowUp: () => this.step(false),
      ArrowLeft: pan(-120),
      ArrowRight: pan(120),
    });
  }

  zoom(factor: number, about = (LABELS + this.width) / 2): void {
    const time = this.timeAt(about);
    this.scale = clamp(this.scale * factor, 0.03 / HOUR, 600 / HOUR);
    this.panTo(time - (about - LABELS) / this.scale);
  }

  showAll(): void {
    this.fit(1, 0);
    this.panTo(this.start);
  }

  showNow(): void {
    this.panTo(now.value - 60 / this.scale);
  }

  private panTo(start: number): void {
    this.start = start;
    this.moved = true;
    this.repaint();
  }

  private timeAt(x: number): number {
    return this.start + (x - LABELS) / this.scale;
  }

  /** At first a few long tours may run off the edge, so that the others can be read. */
  private fit(share = 0.8, leastScale = READABLE_SCALE): void {
    const [first, last] = spanOf(this.rows, now.peek(), share);
    this.scale = Math.max(leastScale, Math.max(this.width - LABELS - 60, 100) / Math.max(last - first, HOUR));
    this.start = first - 24 / this.scale;
  }

  /** Keeps the same driver at the top when rows come and go above. */
  private setRows(rows: Row[]): void {
    const { scrollTop } = this.scroller;
    const top = scrollTop > 0 ? this.rows[Math.floor(scrollTop / ROW)] : undefined;
    const index = top ? rows.findIndex((row) => row.key === top.key) : -1;
    // A top row that lost or gained its tour has moved to the other end of the list: it is not followed.
    const follows = index >= 0 && !rows[index]?.tour === !top?.tour;
    this.rows = rows;
    this.canvas.parentElement?.style.setProperty("height", `${AXIS + rows.length * ROW}px`);
    if (follows) this.scroller.scrollTop = index * ROW + (scrollTop % ROW);
    if (!this.moved) this.fit();
  }

  private reveal(): void {
    const chosen = focus.value;
    const indexes = this.rows.flatMap((row, index) => (isInFocus(row, chosen) ? [index] : []));
    const [index] = indexes;
    if (index == null || this.height === 0) return;
    const { scrollTop } = this.scroller;
    const room = this.height - AXIS - ROW;
    if (!indexes.some((each) => each * ROW >= scrollTop && each * ROW <= scrollTop + room)) {
      const near = index * ROW > scrollTop - 2 * ROW && index * ROW < scrollTop + room + 2 * ROW;
      this.scroller.scrollTop = near ? clamp(scrollTop, index * ROW - room, index * ROW) : (index - 2) * ROW;
    }
    const tour = this.rows[index]?.tour;
    const work = tour?.trips.find((trip) => chosen?.load && trip.loads.includes(chosen.load.id)) ?? tour;
    if (work && (work.end < this.start || work.start > this.timeAt(this.width)))
      this.panTo(work.start - 60 / this.scale);
  }

  protected resized(before: { width: number }): void {
    if (!this.moved) this.fit();
    if (before.width !== this.width) this.reveal();
  }

  protected paint(pen: Pen): void {
    const { width, height, start, scale, rows, dropRow } = this;
    paintTimeline(pen, {
      width,
      height,
      start,
      scale,
      rows,
      dropRow,
      scrollTop: this.scroller.scrollTop,
      now: now.value,
      board: board.value,
      focus: focus.value,
      changed: changedDrivers.value,
      atRisk: atRisk.value,
      standings: standings.value,
      colours: palette.value,
    });
  }

  private hit([x, y]: [number, number]): Hit | null {
    const offset = y - AXIS + this.scroller.scrollTop;
    const row = y < AXIS ? undefined : this.rows[Math.floor(offset / ROW)];
    if (!row?.tour || x < LABELS) return row ? { row } : null;
    const time = this.timeAt(x);
    const within = (slack: number) => (span: { start: number; end: number }) =>
      span.start - slack / this.scale <= time && time <= span.end + slack / this.scale;
    const trip = offset % ROW <= BAR.top + BAR.height ? row.tour.trips.find(within(1)) : undefined;
    const { activities } = row.tour;
    const activity = activities.filter((each) => each.load != null).find(within(2)) ?? activities.find(within(0));
    return { row, trip, activity, load: activity?.load ?? trip?.loads[0] };
  }

  /** The load that a drag from here would try on another driver. */
  private movable(hit: Hit | null): string | undefined {
    const load = hit?.trip && board.value.loads.get(hit.load ?? "");
    return canDispatch.value && load?.status === "available" ? load.id : undefined;
  }

  private listenToPointer(): void {
    const { canvas } = this;
    const endDrag = (): void => {
      this.drag = this.dropRow = null;
      this.repaint();
    };
    this.on(canvas, "pointerdown", (event) => {
      if (event.button !== 0) return;
      const [x, y] = this.pointAt(event);
      canvas.setPointerCapture(event.pointerId);
      this.drag = { x, y, start: this.start, hit: this.hit([x, y]), active: false };
    });
    this.on(canvas, "pointermove", (event) => {
      const [x, y] = this.pointAt(event);
      const hit = this.hit([x, y]);
      const { drag } = this;
      if (drag) drag.active ||= Math.hypot(x - drag.x, y - drag.y) > 5;
      canvas.style.cursor = drag?.active
        ? "grabbing"
        : hit?.load != null || (hit && x < LABELS)
          ? "pointer"
          : "default";
      if (!drag?.active) return showTip(event, hit && describe(hit));
      const load = this.movable(drag.hit);
      if (load == null) {
        showTip(event, null);
        return this.panTo(drag.start - (x - drag.x) / this.scale);
      }
      this.dropRow = hit && hit.row.driver !== drag.hit?.row.driver ? hit.row : null;
      showTip(event, [load, this.dropRow ? `Try on ${this.dropRow.label}` : "Drop on another driver to try it there"]);
      this.repaint();
    });
    this.on(canvas, "pointerup", (event) => {
      const { drag, dropRow } = this;
      endDrag();
      showTip(event, null);
      if (!drag?.hit) return;
      const load = this.movable(drag.hit);
      if (dropRow && load != null) openDialog({ kind: "try", load, driver: dropRow.driver.id });
      else if (drag.active) return;
      else if (drag.hit.load != null) select("load", drag.hit.load);
      else select("driver", drag.hit.row.driver.id, drag.hit.row.truck);
    });
    this.on(canvas, "pointercancel", endDrag);
    this.on(canvas, "pointerleave", (event) => showTip(event, null));
    this.on(canvas, "wheel", (event) => {
      showTip(event, null);
      if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(-event.deltaY * 0.004), this.pointAt(event)[0]);
      else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
        this.panTo(this.start + (event.deltaX || event.deltaY) / this.scale);
      } else return;
      event.preventDefault();
    });
  }

  /** Selects the row after, or before, those in focus. */
  private step(down: boolean): void {
    const inFocus = (row: Row): boolean => isInFocus(row, focus.value);
    const index = down ? this.rows.findLastIndex(inFocus) + 1 : this.rows.findIndex(inFocus) - 1;
    const row = this.rows[clamp(index, 0, this.rows.length - 1)];
    if (row) select("driver", row.driver.id, row.truck);
  }
}
