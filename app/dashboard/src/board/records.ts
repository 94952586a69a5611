import type { Api, BoardAnswer, DriverRecord, LoadRecord, PlanRecord, RouteRecord } from "../api/types";
import { ENDINGS } from "./words";

/** The server's records, kept current by applying each answer of GET /v1/board. */
export class Records {
  cursor = "";
  revision = 0;
  plan: PlanRecord | null = null;
  readonly locations = new Map<string, Api["LocationOut"]>();
  readonly drivers = new Map<string, DriverRecord>();
  readonly loads = new Map<string, LoadRecord>();
  readonly routes = new Map<string, RouteRecord[]>();

  apply(answer: BoardAnswer): void {
    for (const kind of ["locations", "drivers", "loads", "routes"] as const) {
      if (answer.complete) this[kind].clear();
      for (const id of answer.removed[kind]) this[kind].delete(id);
    }
    for (const location of answer.locations) this.locations.set(location.id, location);
    for (const driver of answer.drivers) this.drivers.set(driver.id, driver);
    for (const load of answer.loads) {
      if (load.status in ENDINGS) this.loads.delete(load.id);
      else this.loads.set(load.id, load);
    }
    for (const { driver } of answer.routes) this.routes.set(driver, []);
    for (const route of answer.routes) this.routes.get(route.driver)?.push(route);
    this.cursor = answer.cursor;
    this.revision = answer.revision;
    this.plan = answer.plan;
  }
}
