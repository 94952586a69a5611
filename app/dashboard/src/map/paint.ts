/** Draws the network of lanes and places, and over it the selected tour. */
import { legsOf } from "../board/tours";
import { isStop, type Place } from "../board/types";
import { type Focus, isEstimated } from "../state/fleet";
import type { Palette } from "../state/theme";
import { clamp, fitText, font, HOUSE, type Pen, polygon } from "../ui/canvas";
import { alongArc, bend, type Box, boxAround, type Camera, overlap, type Point } from "./geometry";
import type { Layout } from "./layout";
import type { Lane, Scene, Site } from "./scene";

/** More lanes than this hide the map and tell nothing more; zooming in brings out the rest. */
const MOST_LANES = 900;
const MOST_SITES = 3000;
const MOST_NUMBERED = 16;
const MOST_TOURS = 40;
const WARNING = [
  [0, -7],
  [7, 5],
  [-7, 5],
] as const;

export interface Drawn {
  lanes: Lane[];
  lanesInView: number;
  sites: Site[];
}

function apart(a?: Point, b?: Point): number {
  return a && b ? Math.hypot(a[0] - b[0], a[1] - b[1]) : Infinity;
}

function arc(pen: Pen, from: Point, to: Point): void {
  pen.beginPath();
  pen.moveTo(...from);
  pen.quadraticCurveTo(...bend(from, to), ...to);
  pen.stroke();
}

function disc(pen: Pen, [x, y]: Point, radius: number, fill: string, rim: string): void {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  fillWithRim(pen, fill, rim);
}

function fillWithRim(pen: Pen, fill: string, rim: string): void {
  pen.lineWidth = 2.5;
  pen.strokeStyle = rim;
  pen.stroke();
  pen.fillStyle = fill;
  pen.fill();
}

/** No label may run under the zoom buttons, or off the map. */
function rightEdge({ width, height }: Camera): Box {
  return { left: width - 40, right: Infinity, top: 0, bottom: height };
}

/** Writes a name beside a point, on the first side where it covers no other. */
function label(pen: Pen, name: string, [x, y]: Point, gap: number, taken: Box[], ink: string, halo: string): void {
  const text = fitText(pen, name, 150);
  const width = pen.measureText(text).width;
  const box = [x + gap, x - gap - width]
    .map((left) => ({ left: left - 4, right: left + width + 4, top: y - 9, bottom: y + 9 }))
    .find((each) => !taken.some((other) => overlap(each, other)));
  if (!box) return;
  taken.push(box);
  pen.textAlign = "left";
  pen.lineWidth = 3;
  pen.strokeStyle = halo;
  pen.strokeText(text, box.left + 4, y);
  pen.fillStyle = ink;
  pen.fillText(text, box.left + 4, y);
}

/** Of too many lanes: the busiest that lie wholly in view, then some that only begin or end in it. */
function thinned(lanes: Lane[], camera: Camera): Lane[] {
  const byEndsInView = Map.groupBy(
    lanes,
    ({ from, to }) => Number(camera.sees(from.point)) + Number(camera.sees(to.point)),
  );
  return [...(byEndsInView.get(2) ?? []), ...(byEndsInView.get(1) ?? []).slice(0, MOST_LANES / 6)].slice(0, MOST_LANES);
}

export function paintNetwork(pen: Pen, camera: Camera, scene: Scene, colours: Palette, dimmed: boolean): Drawn {
  const { view } = camera;
  const network = scene.at(camera.scale);
  const inView = network.lanes.filter(({ from, to }) => overlap(boxAround([from.point, to.point]), view));
  const lanes = inView.length > MOST_LANES ? thinned(inView, camera) : inView;
  const opacity = clamp(6.5 / Math.sqrt(lanes.length), 0.2, 0.85) * (dimmed ? 0.22 : 1);
  const busiest = Math.max(...lanes.map((lane) => lane.drivers.length));
  pen.lineJoin = "round";
  pen.textBaseline = "middle";
  for (const loaded of [true, false]) {
    pen.strokeStyle = loaded ? colours.accent : colours.deadhead;
    pen.setLineDash(loaded ? [] : [4, 3]);
    pen.globalAlpha = Math.min(1, loaded ? opacity : opacity * 1.6);
    for (const lane of lanes) {
      if (lane.loaded !== loaded) continue;
      pen.lineWidth = (lanes.length < 150 ? 1.5 : 1) + (2 * (lane.drivers.length - 1)) / Math.max(busiest, 5);
      arc(pen, camera.toScreen(lane.from.point), camera.toScreen(lane.to.point));
    }
  }
  pen.setLineDash([]);

  const sites = network.sites.filter((site) => camera.sees(site.point, -10)).slice(0, MOST_SITES);
  const mostTrucks = sites.reduce((most, site) => Math.max(most, site.trucks.length), 4);
  const size = sites.length > 400 ? 0.6 : 1;
  pen.globalAlpha = dimmed ? 0.2 : 1;
  for (const { point, trucks } of sites.toReversed()) {
    const at = camera.toScreen(point);
    const colour = trucks.every(isEstimated) ? colours.rest : colours.ink;
    if (trucks.length === 0) disc(pen, at, 1.4 * size, colours.surface, colours.accent);
    else disc(pen, at, size * (2.2 + 2.8 * Math.sqrt(trucks.length / mostTrucks)), colour, colours.land);
  }
  for (const { point } of sites.filter((site) => site.uncovered > 0)) {
    const [x, y] = camera.toScreen(point);
    polygon(pen, x, y - 8, WARNING);
    fillWithRim(pen, colours.danger, colours.land);
    pen.fillStyle = colours.surface;
    pen.fillRect(x - 0.75, y - 11, 1.5, 4);
    pen.fillRect(x - 0.75, y - 6, 1.5, 1.5);
  }
  if (!dimmed) {
    const taken = [rightEdge(camera)];
    const room = (camera.width * camera.height) / 14_000;
    pen.font = font(10.5, 560);
    const named: Point[] = [];
    for (const { place, point } of sites.slice(0, 150)) {
      const at = camera.toScreen(point);
      if (taken.length >= room || named.some((other) => apart(other, at) < 30)) continue;
      named.push(at);
      label(pen, place.name, at, 8, taken, colours.ink, colours.land);
    }
  }
  pen.globalAlpha = 1;
  return { lanes, lanesInView: inView.length, sites };
}

function paintLeg(
  pen: Pen,
  from: Point,
  to: Point,
  colour: string,
  width: number,
  dashes: number[],
  halo: string,
): void {
  pen.strokeStyle = halo;
  pen.lineWidth = width + 3;
  arc(pen, from, to);
  pen.strokeStyle = pen.fillStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  arc(pen, from, to);
  pen.setLineDash([]);
  if (apart(from, to) < 40) return;
  pen.save();
  pen.translate(...alongArc(from, to, 0.5));
  pen.rotate(Math.atan2(to[1] - from[1], to[0] - from[0]));
  polygon(pen, 0, 0, [
    [7, 0],
    [-5, 5.5],
    [-2.5, 0],
    [-5, -5.5],
  ]);
  pen.fill();
  pen.restore();
}

export function placesOf({ load, drivers, tours }: Focus): Place[] {
  return [
    ...(load ? [load.pickup.place, load.delivery.place] : []),
    ...drivers.flatMap(({ start, home }) => (home ? [start, home] : [start])),
    ...tours.flatMap(legsOf).flatMap(({ to }) => to ?? []),
  ];
}

export function paintFocus(pen: Pen, camera: Camera, layout: Layout, focus: Focus, colours: Palette): void {
  const at = (place: Place | null): Point | undefined => {
    const point = place && layout.points.get(place.id);
    return point ? camera.toScreen(point) : undefined;
  };
  const { load } = focus;
  const tours = focus.tours.slice(0, MOST_TOURS);
  pen.lineJoin = "round";
  pen.textBaseline = "middle";

  for (const tour of tours) {
    const trips = tour.trips.filter((trip) => load && trip.loads.includes(load.id));
    for (const leg of legsOf(tour)) {
      const [from, to] = [at(leg.place), at(leg.to)];
      if (!from || !to) continue;
      const chosen = trips.some((trip) => trip.start <= leg.start && leg.end <= trip.end);
      pen.globalAlpha = load && !chosen ? 0.55 : 1;
      if (leg.loaded) paintLeg(pen, from, to, colours.accent, chosen ? 5 : load ? 1.75 : 3, [], colours.land);
      else paintLeg(pen, from, to, colours.deadhead, 2.25, [6, 4], colours.land);
    }
  }
  pen.globalAlpha = 1;
  const [origin, destination] = [at(load?.pickup.place ?? null), at(load?.delivery.place ?? null)];
  if (load && tours.length === 0 && origin && destination) {
    const colour = load.unassigned?.outcome === "uncovered" ? colours.danger : colours.muted;
    paintLeg(pen, origin, destination, colour, 3, [2, 4], colours.land);
  }

  // A load shows its own two ends; a driver, the next stops of the first tour by their numbers.
  const marks = new Map<Place | null, string>();
  const covered = new Set<Place | null>();
  if (load) marks.set(load.delivery.place, "D").set(load.pickup.place, "P");
  else {
    const stops = tours[0]?.activities.filter(isStop).slice(0, MOST_NUMBERED) ?? [];
    // Stops whose marks would cover one another share the first one's.
    const marked = (place: Place | null): Place | null =>
      stops.find((stop) => marks.has(stop.place) && apart(at(stop.place), at(place)) < 20)?.place ?? place;
    const visits = Map.groupBy(stops.entries(), ([, stop]) => {
      const place = marked(stop.place);
      marks.set(place, "");
      if (place !== stop.place) covered.add(stop.place);
      return place;
    });
    for (const [place, calls] of visits) {
      const numbers = calls.map(([index]) => index + 1);
      marks.set(place, numbers.slice(0, 3).join(", ") + (numbers.length > 3 ? ", …" : ""));
    }
  }

  const taken = [rightEdge(camera)];
  const places = [...new Set(placesOf({ ...focus, tours }))];
  const gaps = new Map<Place, number>();
  // Marks go last, or the dot of a place next door would cover their letters.
  for (const place of places.toSorted((a, b) => Number(marks.has(a)) - Number(marks.has(b)))) {
    const point = at(place);
    if (!point) continue;
    const [x, y] = point;
    const mark = marks.get(place);
    if (focus.drivers.some((driver) => driver.home === place)) {
      polygon(pen, x, y - (mark ? 16 : 11), HOUSE);
      fillWithRim(pen, colours.good, colours.land);
    }
    if (covered.has(place)) continue;
    if (!mark) {
      disc(
        pen,
        point,
        load ? 2.5 : 4,
        focus.drivers.some((driver) => driver.start === place) ? colours.ink : colours.accent,
        colours.land,
      );
      continue;
    }
    pen.font = font(9.5, 650);
    const half = Math.max(8.5, pen.measureText(mark).width / 2 + 5);
    pen.beginPath();
    pen.roundRect(x - half, y - 8.5, 2 * half, 17, 9);
    fillWithRim(pen, colours.ink, colours.land);
    pen.fillStyle = colours.surface;
    pen.textAlign = "center";
    pen.fillText(mark, x, y + 0.5);
    taken.push({ left: x - half + 2, right: x + half - 2, top: y - 6, bottom: y + 6 });
    gaps.set(place, half + 5);
  }
  pen.font = font(11.5, 620);
  for (const place of places) {
    const point = at(place);
    if (point && !covered.has(place) && (!load || marks.has(place)))
      label(pen, place.name, point, gaps.get(place) ?? 9, taken, colours.ink, colours.land);
  }
}
