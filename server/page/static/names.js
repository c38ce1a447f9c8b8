// A planner's words for the program's own: problems, plans' origins and states, rules, and the roles of columns.

import { moment, say } from "./words.js";

export const problems = () => ({
  vrp: say("Deliveries with a mixed fleet"),
  cvrp: say("Deliveries with identical vehicles"),
  vrpsd: say("Deliveries of uncertain amounts"),
  lrp: say("Which depots to open"),
  lrp2e: say("Depots and centres, over time"),
  relief: say("Relief after a disaster"),
});

export function originOf({ kind, created, now }) {
  const again = now ? say("Planned again from {time}", { time: now }) : say("Planned again");
  const kinds = { moved: say("Changed by hand"), again, further: say("Searched further"), "more vehicles": say("With one more vehicle") };
  return `${kinds[kind] ?? say("First plan")} · ${moment(created)}`;
}

export const isUnderWay = ({ state }) => state === "waiting" || state === "running";

// Whether the plan holds what only planning again can keep, and a new search would not
export const hasCommitments = (record, view) => view.is_under_way || [record.without, record.frozen, record.pins].some((each) => each?.length);

// [look, text]
export function stateOf(record) {
  if (isUnderWay(record)) return ["busy", say("Searching")];
  const states = { optimal: ["good", say("Proven best")], feasible: ["good", say("Valid")], invalid: ["wrong", say("Breaks a rule")] };
  return states[record.status] ?? ["wrong", say("No plan")];
}

export function ruleName(rule) {
  const tooLong = say("too long a day");
  return {
    capacity: say("over capacity"), window: say("late"), break: say("no time for a break"), skill: say("wrong vehicle"),
    shift: tooLong, duration: tooLong, "travel-time": tooLong, distance: say("too far"), stops: say("too many stops"),
    reload: say("too many trips"), fleet: say("too many vehicles"), "no-arc": say("no way there"),
    "facility-capacity": say("depot overloaded"), aboard: say("the goods are not aboard"), past: say("its day is over"),
  }[rule] ?? say("breaks a rule");
}

export function roleName(role) {
  const period = /^demand_(\d+)$/.exec(role)?.[1];
  if (period) return say("Demand in period {period}", { period });
  return {
    meta: say("Only a note: no effect on the plan"), id: say("Name or code"), name: say("Name"), type: say("Kind of site or vehicle"),
    lat: say("Latitude"), lon: say("Longitude"), coordinates: say("Latitude and longitude together"), address: say("Address"),
    x: say("X on a plane"), y: say("Y on a plane"), demand: say("Amount to deliver"), demand_sd: say("Demand: standard deviation"),
    distribution: say("Demand: distribution"), demand_low: say("Demand: the least"), demand_high: say("Demand: the most"),
    pickup: say("Amount to collect"), direction: say("Deliver or collect"), service: say("Time at the stop"), setup: say("Time to park or set up"),
    service_by_vehicle: say("Time at the stop"), setup_by_vehicle: say("Time to park or set up"), place: say("Shared place"),
    opens: say("Opens at"), closes: say("Closes at"), window: say("Opening hours"), closed: say("Hours when closed"),
    release: say("Goods ready at"), priority: say("Priority"), prize: say("Cost of leaving it out"), optional: say("May be left out"),
    group: say("Group of alternatives"), needs: say("What the vehicle must have"), vehicles: say("Vehicles that may come"),
    ship_to: say("Stop to take it to"), shipment: say("Shipment"), available: say("In use today"), capacity: say("Capacity"),
    opening_cost: say("Cost of opening"), reload_time: say("Time to reload"), count: say("Number of vehicles"), echelon: say("Level (1 or 2)"),
    skills: say("What the vehicle has"), start: say("Starting depot"), end: say("Ending depot"), returns: say("Returns to a depot"),
    shift: say("Shift hours"), shift_start: say("Shift starts at"), shift_end: say("Shift ends at"), break: say("Break: length"),
    break_from: say("Break: earliest start"), break_until: say("Break: latest start"), break_window: say("Break: hours"),
    max_trips: say("Most trips"), max_reloads: say("Most reloads"), second_trip: say("May make a second trip"), reload_at: say("Where it may reload"),
    max_shift: say("Longest shift"), max_duration: say("Most time driving and serving"), max_travel_time: say("Most time driving"),
    max_distance: say("Longest distance"), max_stops: say("Most stops"), fixed_cost: say("Cost for each vehicle used"),
    period_cost: say("Cost for each period"), trip_cost: say("Cost for each trip"), cost_per_distance: say("Cost by distance"),
    cost_per_time: say("Cost by time"), cost_per_travel_time: say("Cost by time driving"), cost_per_service_time: say("Cost by time at stops"),
    overtime_after: say("Overtime: begins after"), overtime_cost: say("Overtime: extra pay"), overtime_pay: say("Overtime: whole pay"),
    profile: say("Own table of distances"), time_factor: say("Factor on travel times"), gross_weight: say("Weight of the laden vehicle"),
    height: say("Height of the vehicle"), litres_per_km: say("Litres per km"), speed: say("Speed"), origin: say("From"), destination: say("To"),
    pickup_window: say("Collection: hours"), pickup_opens: say("Collection: earliest"), pickup_closes: say("Collection: latest"),
    delivery_window: say("Delivery: hours"), delivery_opens: say("Delivery: earliest"), delivery_closes: say("Delivery: latest"),
    amount: say("Amount to carry"), length: say("Distance or time"), population: say("Population"), km: say("Length in km"),
    open: say("Road is open"), allows: say("Vehicles that may use it"), category: say("Kind of supply"), weight: say("Weight of one unit"), stock: say("Stock"),
  }[role] ?? role;
}
