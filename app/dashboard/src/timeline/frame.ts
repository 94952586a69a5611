/** What one painting of the timeline shows, and where. */
import type { Standing } from "../api/types";
import type { Board } from "../board/types";
import type { Focus } from "../state/fleet";
import type { Palette } from "../state/theme";
import type { Row } from "./rows";

export const ROW = 40;
export const AXIS = 38;
export const LABELS = 156;
/** Where the trips' bars lie within a row. */
export const BAR = { top: 8, height: 18 };

export interface Frame {
  width: number;
  height: number;
  scrollTop: number;
  /** The time at the left edge, and the pixels in a second. */
  start: number;
  scale: number;
  now: number;
  rows: Row[];
  board: Board;
  focus: Focus | null;
  changed: ReadonlySet<string>;
  atRisk: ReadonlySet<string | null>;
  standings: ReadonlyMap<string, Standing>;
  dropRow: Row | null;
  colours: Palette;
}

export function xOf(frame: Frame, time: number): number {
  return LABELS + (time - frame.start) * frame.scale;
}

/** An interval's left edge and width, cut to the view so that no shape is absurdly long; null when outside it. */
export function extent(frame: Frame, from: number, to: number): [number, number] | null {
  const left = Math.max(xOf(frame, from), LABELS - 8);
  const right = Math.min(xOf(frame, to), frame.width + 8);
  return right < left ? null : [left, right - left];
}
