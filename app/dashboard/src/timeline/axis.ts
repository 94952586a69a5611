/** The timeline's axis: days and hours on the fleet's wall clock. */
import { day, fromWall, units, zoneName, zoneOffset } from "../format";
import { font, line, type Pen } from "../ui/canvas";
import { AXIS, type Frame, LABELS, xOf } from "./frame";

const DAY = 86400;

interface Tick {
  x: number;
  time: number;
  hour: number;
}

/** Ticks on the fleet's wall clock, so that midnight stays midnight across a change to summer time. */
export function ticksOf(frame: Frame): Tick[] {
  const hours =
    [1, 2, 3, 6, 12, 24, 48, 168, 672].find((each) => each * 3600 * frame.scale >= (each < 24 ? 40 : 80)) ?? 2688;
  const end = frame.start + (frame.width - LABELS) / frame.scale;
  const [firstOffset, lastOffset] = [zoneOffset(frame.start - DAY, units.timezone), zoneOffset(end, units.timezone)];
  const period = Math.max(DAY, hours * 3600);
  const ticks: Tick[] = [];
  for (
    let wall = Math.floor((frame.start + firstOffset) / period) * period;
    wall < end + lastOffset;
    wall += hours * 3600
  ) {
    const time = firstOffset === lastOffset ? wall - firstOffset : fromWall(wall, units.timezone);
    ticks.push({ time, x: Math.round(xOf(frame, time)) + 0.5, hour: (((wall / 3600) % 24) + 24) % 24 });
  }
  return ticks;
}

export function paintAxis(pen: Pen, frame: Frame, ticks: Tick[]): void {
  const { colours } = frame;
  pen.fillStyle = colours.surface;
  pen.fillRect(0, 0, frame.width, AXIS);
  pen.lineWidth = 1;
  pen.strokeStyle = colours["line-strong"];
  const days = ticks.filter((tick) => tick.hour === 0);
  pen.font = font(11, 620);
  pen.fillStyle = colours.ink;
  days.forEach(({ x, time }, index) => {
    line(pen, x, 6, x, AXIS);
    // The first day's name stays in view while there is room for it.
    const left = Math.max(x, LABELS);
    if (x >= LABELS || (days[index + 1]?.x ?? Infinity) - left > 76) pen.fillText(day(time), left + 6, 12);
  });
  pen.font = font(10, 450);
  pen.fillStyle = colours.muted;
  for (const { x, hour } of ticks)
    if (hour > 0 && x > LABELS + 13 && Math.abs(x - xOf(frame, frame.now)) > 32)
      pen.fillText(`${String(hour).padStart(2, "0")}:00`, x - 13, 29);

  const x = xOf(frame, frame.now);
  pen.fillStyle = colours.ink;
  pen.beginPath();
  pen.roundRect(x - 16, 21, 32, 15, 7);
  pen.fill();
  pen.fillStyle = colours.surface;
  pen.font = font(9.5, 650);
  pen.fillText("Now", x - 10, 29);

  pen.fillRect(0, 0, LABELS, AXIS);
  pen.fillStyle = colours.muted;
  pen.font = font(11, 500);
  pen.fillText(`Times in ${zoneName(frame.start)}`, 14, AXIS / 2 + 1);
  pen.strokeStyle = colours.line;
  line(pen, 0, AXIS - 0.5, frame.width, AXIS - 0.5);
  line(pen, LABELS - 0.5, 0, LABELS - 0.5, frame.height);
}
