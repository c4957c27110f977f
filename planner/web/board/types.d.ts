// The types that the scripts' JSDoc names. `Api` holds the service's documents; the rest is the board's own model.

declare namespace Api {
  /** RFC 3339. */
  type Time = string;
  type Objective = "time" | "cost";
  type Status = "alongside" | "pinned" | "frozen" | "planned";

  interface Berth {
    id: string;
    length_m: number | null;
    depth_m: number | null;
    equipment: string[];
    available_from: Time | null;
    available_until: Time | null;
    quay: string | null;
    start_m: number | null;
  }
  interface Window {
    service: string;
    weekday: string;
    start: string;
    grace_hours: number;
    berth_id: string | null;
  }
  interface Terminal {
    id: string;
    timezone: string;
    currency: string;
    objective: Objective;
    channel_depth_m: number | null;
    gangs: number | null;
    tides: [Time, number][];
    berths: Berth[];
    cranes: { id: string; quay: string }[];
    windows: Window[];
  }
  interface Ship {
    name?: string | null;
    imo?: number | null;
    length_m?: number | null;
    draught_m?: number | null;
  }
  interface Call {
    call_id: string;
    eta: Time;
    ship: Ship;
    moves: number | null;
    handling_hours: number | Record<string, number> | null;
    idle_cost_per_hour: number | null;
    priority: number | null;
    equipment: string[] | null;
    latest_departure: Time | null;
    service: string | null;
    voyage: string | null;
    line: string | null;
    remarks: string | null;
    after: string[] | null;
    min_cranes: number | null;
    max_cranes: number | null;
    preferred_position_m: number | null;
    due: Time | null;
  }
  interface Berthing {
    call_id: string;
    ship_name: string | null;
    berth_id: string;
    position_m: number | null;
    start: Time;
    end: Time;
    wait_hours: number;
    cost: number;
    status: Status;
    recommended_arrival: Time | null;
    why: string;
    eta: Time | null;
    length_m: number | null;
    draught_m: number | null;
    imo: number | null;
    cranes: string[];
    moves: number | null;
    work_start: Time | null;
    work_end: Time | null;
    service: string | null;
    voyage: string | null;
    line: string | null;
    remarks: string | null;
    promised_start: Time | null;
    start_range: [Time, Time] | null;
    end_range: [Time, Time] | null;
  }
  interface Unplaced {
    call_id: string;
    ship_name: string | null;
    reason: string;
    detail: string;
  }
  interface Closure {
    closure_id: string;
    berth_id?: string | null;
    crane_id?: string | null;
    start: Time;
    end?: Time | null;
    reason?: string | null;
  }
  interface Plan {
    epoch: string;
    version: number;
    planned_at: Time | null;
    last_event_id: string | null;
    objective_value: number | null;
    berthings: Berthing[];
    unplaced: Unplaced[];
    changes: { call_id: string; cause: string | null }[];
    warnings: string[];
    closures: Closure[];
  }
  interface Kpis {
    objective: Objective;
    currency: string;
    utilisation_ratio: number;
    fcfs_objective_value: number;
    saving_over_fcfs: number;
    gap_ratio: number;
    conditional_gap_ratio: number | null;
  }
  interface View {
    terminal: Terminal;
    plan: Plan | null;
    kpis: Kpis | null;
    calls: Call[];
    at_anchor: string[];
    confirmed: Record<string, Time>;
    closures: Closure[];
    pins: { call_id: string }[];
    net_changes: { since_version: number; changes: Plan["changes"] } | null;
    tide_windows: { draught_m: number; windows: [Time, Time][] }[];
  }
  interface Pulse {
    now: Time;
    clock: "wall" | "event";
    trouble: string | null;
    applying: "allowed" | "needs_token" | "off";
    user?: string | null;
    role?: string | null;
  }
  /** Any event. The service fills in the id, the terminal and the time of those that the board sends. */
  interface Event extends Partial<Omit<Call, "call_id" | "eta" | "ship">> {
    type: string;
    source?: string | null;
    call_id?: string | null;
    ship?: Ship | null;
    eta?: Time | null;
    at?: Time | null;
    start?: Time | null;
    end?: Time | null;
    berth_id?: string | null;
    position_m?: number | null;
    cranes?: string[] | null;
    crane_id?: string | null;
    closure_id?: string;
    reason?: string | null;
    clear?: string[] | null;
    retracts?: string;
  }
  interface LoggedEvent extends Event {
    event_id: string;
    by: string | null;
    occurred_at: Time;
    received_at: Time;
    ship_name: string | null;
    batch_id: string | null;
    undoes: string | null;
    can_undo: boolean;
    undo_refusal: string | null;
  }
  interface Sent {
    batch_id?: string | null;
    events?: Event[];
  }
  interface LineUp extends Sent {
    events: Event[];
    notes: string[];
    changes: { call_id: string; ship: string; kind: string; text: string }[];
    missing: { call_id: string; ship: string; eta: Time | null }[];
  }
}

type Zone = import("./time-zone.js").Zone;
type Child = Node | string | number | false | null | undefined | Child[];

/** Times are milliseconds since 1970 from here on. */
interface Period {
  start: number;
  end: number;
}
interface Span {
  from: number;
  to: number;
}
interface Place {
  berth_id: string;
  position_m?: number | null;
}
interface NamedCall {
  call_id: string;
  name: string;
}

type TimeFields = "start" | "end" | "eta" | "recommended_arrival" | "work_start" | "work_end" | "promised_start";
interface Berthing extends Omit<Api.Berthing, TimeFields | "start_range" | "end_range">, NamedCall, Period {
  eta: number;
  recommended_arrival: number | null;
  work_start: number;
  work_end: number;
  promised_start: number | null;
  start_range: Span | null;
  end_range: Span | null;
}
interface Unplaced extends Api.Unplaced, NamedCall {
  status: "unplaced";
}
type PlannedCall = Berthing | Unplaced;
interface Closure extends Omit<Api.Closure, "start" | "end">, Period {}

interface Plan extends Omit<Api.Plan, "planned_at" | "berthings" | "unplaced" | "closures"> {
  planned_at: number | null;
  berthings: Berthing[];
  unplaced: Unplaced[];
  closures: Closure[];
  berthingOf: Map<string, Berthing>;
  unplacedOf: Map<string, Unplaced>;
}

interface View {
  terminal: Api.Terminal;
  zone: Zone;
  berths: Map<string, Api.Berth>;
  plan: Plan | null;
  kpis: Api.Kpis | null;
  calls: Map<string, Api.Call>;
  atAnchor: Set<string>;
  confirmed: Map<string, number>;
  pinned: Set<string>;
  closures: Closure[];
  tides: { time: number; height_m: number }[];
  tideWindows: Map<number, Span[]>;
}

/** How one call differs between two plans. */
type Change = NamedCall &
  (
    | { kind: "added" | "berthed"; old?: Berthing; new: Berthing }
    | { kind: "moved" | "retimed" | "cranes"; old: Berthing; new: Berthing }
    | { kind: "removed"; old?: Berthing; cause?: string | null }
  );

/** The net changes that one piece of news has brought so far. */
interface NewsChanges {
  /** The last plan before the news. */
  baseline: Plan;
  /** The service's name for the news: the version before it. */
  sinceVersion: number;
  at: number;
  /** By `performance.now()`. */
  receivedAt: number;
  changes: Change[];
}

/** Something that a planner does. It can be tried in the what-if, or applied. */
interface Action {
  /** In the what-if, an action replaces an older one of its key. */
  key: string;
  label: string;
  events: Api.Event[];
  /** Sends it, where that takes more than publishing its events. */
  send?: () => Promise<Api.Sent>;
}

interface WhatIf {
  plan: Plan;
  baseline: Plan;
  steps: Action[];
}

/** A box on the time axis. Without `top` and `height`, in pixels, it is as high as its track. */
interface Item extends Span {
  key: string | number;
  top?: number;
  height?: number;
}
interface TextItem extends Item {
  className: string;
  text?: string;
  title?: string;
}
interface Band {
  top: number;
  height: number;
}
interface Calendar {
  zone: Zone;
  days: (Span & { key: number; wall: number })[];
  hours: (Span & { key: number; hour: number })[];
  now: number;
}
