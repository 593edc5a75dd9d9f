// The shapes of the HTTP API, as far as the panel reads them; /openapi.json is the authority.

/**
 * @typedef {object} Machine A machine in brief.
 * @property {string} name
 * @property {string} device
 * @property {string} kind
 * @property {boolean} power
 * @property {boolean} local
 * @property {string} status
 * @property {string[]} conditions
 * @property {"error" | "warning" | null} alarm
 * @property {number} clock
 * @property {{bus: string, protocol: string, profile_address: string | null}[]} buses
 * @property {string} [mode] A deck's.
 * @property {string} [timecode] A deck's.
 * @property {number} [speed] A deck's.
 * @property {boolean} [loaded] A deck's or a drive's.
 */

/**
 * @typedef {object} Condition
 * @property {string} name
 * @property {"error" | "warning" | "status"} class
 * @property {string} text
 * @property {string | null} when The sensor that raises it, if one does.
 */

/**
 * @typedef {Machine & {
 *   identity: {manufacturer: string, model: string},
 *   known_conditions: Condition[],
 *   commands: string[],
 *   variables?: Record<string, import("./views/variables.js").Value>,
 * }} State The whole state of a machine, to which each kind adds.
 */

/** @typedef {Record<string, string | number | boolean | undefined> & {machine?: string}} FaultPlan */

/**
 * @typedef {object} Bus
 * @property {string} name
 * @property {string} protocol
 * @property {string} endpoint
 * @property {string} line
 * @property {boolean} connected
 * @property {number} connections
 * @property {number} connections_total
 * @property {number} bytes_in
 * @property {number} bytes_out
 * @property {number} violations
 * @property {number} faults_injected
 * @property {FaultPlan[]} faults
 * @property {string[]} protocol_faults
 * @property {string | null} failure
 * @property {{machine: string, profile_address: string | null}[]} machines
 */

/** @typedef {{mode: "real" | "manual", speed: number, time: number}} Clock */

/**
 * @typedef {object} Entry A line of the journal.
 * @property {number} seq
 * @property {number} time
 * @property {string | null} bus
 * @property {string | null} [machine]
 * @property {"in" | "out" | "note"} direction
 * @property {string} hex
 * @property {string} meaning
 * @property {string} [rule]
 * @property {string[]} [faults]
 */

/**
 * @template T
 * @typedef {object} View Built once and then updated in place, so that focus and typing survive.
 * @property {HTMLElement} element
 * @property {(value: T) => void} update
 */

/**
 * @typedef {object} Controls What a view may do to its machine. A refusal is shown to the user.
 * @property {(text: string) => Promise<void>} command
 * @property {(changes: object) => Promise<void>} patch
 */

export {};
