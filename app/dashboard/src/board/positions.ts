/** Names for where a truck stands when that is none of the fleet's locations. */
import type { TruckRecord } from "../api/types";
import { distance, units } from "../format";
import type { Place } from "./types";

interface Point {
  id?: string;
  lat?: number | null;
  lon?: number | null;
  timezone?: string | null;
}

const MILES_A_DEGREE = 69.1;
const KM_A_MILE = 1.609344;
const NEAR_MILES = 5;
const COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];

/** Miles east and north, on a map that is flat around `to`. */
function offset(from: Point, to: Point): [number, number] {
  if (from.lat == null || from.lon == null || to.lat == null || to.lon == null) return [Infinity, Infinity];
  const squeeze = Math.cos((to.lat * Math.PI) / 180);
  return [(to.lon - from.lon) * squeeze * MILES_A_DEGREE, (to.lat - from.lat) * MILES_A_DEGREE];
}

function milesApart(from: Point, to: Point): number {
  const [east, north] = offset(from, to);
  return Math.sqrt(east * east + north * north);
}

function bearingText(from: Place, to: Point): string {
  const miles = milesApart(from, to);
  if (!isFinite(miles)) return "On the road";
  if (miles < NEAR_MILES) return `Near ${from.name}`;
  const heading = COMPASS.at(Math.round((4 * Math.atan2(...offset(from, to))) / Math.PI));
  return `${distance(units.distance === "km" ? miles * KM_A_MILE : miles)} ${heading} of ${from.name}`;
}

/** The town that its truck reported, or else "40 mi NE of Reno". The nearest location is sought only when it is shown. */
export function positionOf(point: Point, locations: Place[], truck?: TruckRecord | null): Place {
  const { lat = null, lon = null, id = `@${lat},${lon}` } = point;
  const said = truck?.position;
  const town = said && milesApart(said, point) < NEAR_MILES ? said.place : null;
  let found: Place | undefined;
  const nearest = (): Place | undefined =>
    (found ??= locations.length
      ? locations.reduce((best, each) => (milesApart(each, point) < milesApart(best, point) ? each : best))
      : undefined);
  return {
    id,
    lat,
    lon,
    get name() {
      const from = town ? undefined : nearest();
      return town ?? (from ? bearingText(from, point) : "On the road");
    },
    get timezone() {
      return point.timezone ?? nearest()?.timezone ?? null;
    },
  };
}
