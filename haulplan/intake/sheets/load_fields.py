"""The fields of a load that belong to no one stop."""

from haulplan.intake.sheets.shared_fields import EQUIPMENT, LATENESS, NOTES, PER, UNIT_COLUMNS, Field

LOAD_FIELDS = {
    "id": Field(
        "text",
        "the load's id",
        "load id, id, load, shipment|order|pro|tender|job|booking|move|reference|bol ?|id, trip id, load reference",
    ),
    "lane": Field("text", 'both ends in one cell: "Reno,NV -> Boise,ID"', "lane|route ?|name, origin destination"),
    "equipment": Field("text", "equipment code", f"{EQUIPMENT}, equipment type required, truck|mode|type"),
    "requires": Field("text", "other capabilities needed", "requires|requirements|endorsements"),
    "hazmat": Field("flag", "needs a hazmat endorsement", "?|is hazmat|haz|hazardous"),
    "team": Field("flag", "needs a team", "team ?|required"),
    "rate": Field(
        "number",
        "pay, before fuel and extras",
        "linehaul ?|rate|revenue|charge|amount, ?|flat|load|base rate, rate|price per ?|pallet",
    ),
    "revenue": Field(
        "number",
        "all that the load pays",
        "?|total|gross revenue|income, total rate|charge|pay|amount|price, all in ?|rate, "
        "customer|sell|bill|billed|book|invoice|gross rate|price|charge|total|amount|pay, rate, "
        "?|freight charge|amount, agreed|offered|posted|loadboard|pay rate, dat loadboard rate, "
        "private network rate, price|gross|total|pay|offer|payout|payment ?|amount",
    ),
    "fuel_surcharge": Field(
        "number",
        "added to `rate`: an amount, a percentage or a rate by distance",
        f"fuel surcharge|charge ?|amount|percent|rate, fsc ?|amount|percent|rate, fsc ?|per {PER}, "
        f"fuel surcharge ?|per {PER}, fuel ?|percent",
    ),
    "accessorials": Field("number", "added to `rate`", "accessorials|accessorial ?|charge, other charge ?|total"),
    "rate_per_distance": Field(
        "number", "times `distance`, in place of `rate`", f"rate|price|revenue ?|per {PER}, rpm"
    ),
    "distance": Field(
        "number", "used only with `rate_per_distance`", "?|loaded|trip|bill|billed|total mile|km|distance|mileage"
    ),
    "outsource_cost": Field(
        "number",
        "the price of another carrier",
        "outsource ?|cost|price|rate, ?|total carrier pay|cost|rate|charge|total, "
        "buy|source|broker|spot rate|price|cost",
    ),
    "optional": Field("flag", "may be declined", "optional, may|can decline"),
    "quantity": Field("number", "that many identical loads", "quantity, load count, loads|truckloads|containers"),
    "weight": Field("number", "weight", "?|total|gross|load weight, lbs|kg|pounds|tons|tonnes, demand"),
    "pallets": Field("number", "pallets", "pallets|pallet|skids|plts ?|count|id"),
    "volume": Field("number", "volume", "?|total volume|cube"),
    "shared": Field("flag", "may ride with other shared loads", "shared|ltl|partial"),
    "goods": Field("text", "goods class", "goods ?|class, commodity ?|type"),
    "service": Field("duration", "minutes at each stop", "service|dwell ?|time"),
    "status": Field(
        "text",
        "open, dispatched, in transit, delivered, brokered or cancelled",
        "?|load|order|shipment ?|execution status, stage, dispatch|trip|job|delivery status",
    ),
    "cancelled": Field("flag", "not hauled if yes", "?|load ?|is|was cancelled|canceled|void"),
    "sequence": Field(
        "number", "with a row for each stop, its order", "?|stop|movement|order sequence|seq, stop ?|id|order"
    ),
    "stop_type": Field("text", "with a row for each stop, pickup or delivery", "stop type, activity|action|type"),
    "notes": NOTES,
    **UNIT_COLUMNS,
    **LATENESS,
    "currency": Field("text", "the currency of the row's money", "?|rate currency ?|id"),
    "timezone": Field("text", "the time zone of all the row's times", ""),
    "country": Field("text", "the country of all the row's stops", ""),
    "depot": Field("flag", "in a list of stops, the row that the others are loaded at", "?|is depot"),
    "customer": Field("text", "whose load it is", "customer|client|account|broker ?|company ?|name, bill to ?|name"),
    "reference": Field(
        "text",
        "a number of the kind that its heading names; may be several columns",
        "?|customer|shipper|client reference|po ?|id, purchase|customer|sales|work order ?|id, "
        "bol|pro|order|shipment|booking|tracking|confirmation|container|seal|trip id, bol|pro|order|trip, "
        "references",
    ),
    "driver": Field("text", "who hauls it, if its status says so", "?|assigned driver ?|id|name, assigned to"),
    "truck": Field("text", "the same, by truck", "?|assigned truck|tractor|unit|vehicle ?|id, power unit"),
    "carrier": Field("text", "who hauls it, if it is brokered", "carrier ?|name, brokered to"),
    "delivered": Field("flag", "history if yes, or if it has a date", "?|is delivered|completed"),
    "priority": Field("text", "higher is covered first; or high, normal, low", "priority ?|level"),
    "excluded_drivers": Field("text", "drivers who may not haul it", "excluded|banned drivers|driver"),
    "preferred_drivers": Field("text", "drivers who should haul it", "preferred drivers|driver"),
    "other_driver_cost": Field("number", "the cost of giving it to anyone else", "other driver cost"),
    "max_transit": Field("duration", "the most time from pickup to delivery", "max transit ?|time"),
}
