/** The page's names for the API's models, which `build_hook.py types` generates from the OpenAPI schema. */
import type { components } from "../../generated/api";

export type Api = components["schemas"];
/** The schema calls a field with a default optional. Advice and settings always come with theirs. */
export type Sent<Model> = Model extends object ? { [Name in keyof Model]-?: Sent<Model[Name]> } : Model;

export type Me = Api["Me"];
export type Status = Api["Status"];
export type BoardAnswer = Omit<Api["Board"], "settings"> & { settings: Sent<Api["Board"]["settings"]> };
export type LocationRecord = Api["Location"] & Partial<Api["LocationOut"]>;
export type LoadRecord = Api["LoadOut"];
export type StopRecord = Api["Stop"];
export type UnitRecord = Api["Unit"];
export type DriverRecord = Api["DriverOut"];
export type TruckRecord = Api["Truck"];
export type RouteRecord = Api["BoardRoute"];
export type PlanRecord = Api["BoardPlan"];
export type PlanHead = Api["PlanHead"];
export type FleetEvent = Api["EventOut"];
export type Flag = Api["Flag"];
export type Attention = Api["Attention"];
export type Option = Sent<Api["Option"]>;
export type Explanation = Sent<Api["Explanation"]>;
export type WhatIf = Sent<Api["WhatIf"]>;
export type Quote = Sent<Api["Quote"]>;
export type ProgressPoint = Api["ProgressPoint"];
export type Optimization = Api["OptimizationOut"];
export type Standing = Api["TruckStanding"];
export type PastLoad = Api["FinishedLoad"];

export type Page<Item> = Omit<Api["Page_EventOut_"], "items"> & { items: Item[] };
