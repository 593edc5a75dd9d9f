openapi: 3.1.0
info:
  title: Ghostrack control API
  description: Reads and works a running rack. A change made here shows on every bus as the real event would.
  license: {name: MIT, identifier: MIT}
security: [{}, {token: []}]

paths:
  /v1/ready:
    get:
      operationId: getReady
      summary: Whether every bus is in service; 503 if one has failed
      responses:
        "200":
          description: The rack is ready.
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/machines:
    get:
      operationId: listMachines
      summary: Every machine, in brief
      responses:
        "200":
          description: The machines.
          content: {application/json: {schema: {$ref: "#/components/schemas/Machines"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/machines/{name}:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getMachine
      summary: The whole state of one machine
      responses:
        "200":
          description: The machine.
          content: {application/json: {schema: {$ref: "#/components/schemas/Machine"}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: patchMachine
      summary: Sets state at once; nothing changes unless every key is good
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Changes"}}}
      responses:
        "200":
          description: The machine, changed.
          content: {application/json: {schema: {$ref: "#/components/schemas/Machine"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/machines/{name}/commands:
    parameters: [{$ref: "#/components/parameters/name"}]
    post:
      operationId: sendCommand
      summary: Runs a text command on the front panel, which works in local mode too
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Command"}}}
      responses:
        "200":
          description: The command was obeyed.
          content: {application/json: {schema: {$ref: "#/components/schemas/Reply"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/buses:
    get:
      operationId: listBuses
      summary: Every bus
      responses:
        "200":
          description: The buses.
          content: {application/json: {schema: {$ref: "#/components/schemas/Buses"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/buses/{name}:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getBus
      summary: One bus
      responses:
        "200":
          description: The bus.
          content: {application/json: {schema: {$ref: "#/components/schemas/Bus"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/buses/{name}/faults:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getFaults
      summary: The faults on a bus, with `times` counted down
      responses:
        "200":
          description: The faults.
          content: {application/json: {schema: {$ref: "#/components/schemas/Faults"}}}
        default: {$ref: "#/components/responses/Error"}
    put:
      operationId: setFaults
      summary: Replaces the faults on a bus
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/FaultPlans"}}}
      responses:
        "200":
          description: The faults now set.
          content: {application/json: {schema: {$ref: "#/components/schemas/Faults"}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: clearFaults
      summary: Clears the faults on a bus
      responses:
        "200":
          description: An empty list.
          content: {application/json: {schema: {$ref: "#/components/schemas/Faults"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/clock:
    get:
      operationId: getClock
      summary: The machines' clock
      responses:
        "200":
          description: The clock.
          content: {application/json: {schema: {$ref: "#/components/schemas/Clock"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: steerClock
      summary: Sets the clock's mode or speed, then advances it, running what falls due in order
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/ClockChanges"}}}
      responses:
        "200":
          description: The clock, changed.
          content: {application/json: {schema: {$ref: "#/components/schemas/Clock"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/reset:
    post:
      operationId: reset
      summary: Returns the rack to its start; connections and files stay
      responses:
        "200":
          description: The rack was reset.
          content: {application/json: {schema: {type: object}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/journal:
    get:
      operationId: getJournal
      summary: Traffic in both directions, oldest first
      parameters:
        - {$ref: "#/components/parameters/bus"}
        - {$ref: "#/components/parameters/machine"}
        - {$ref: "#/components/parameters/after"}
        - {name: limit, in: query, description: Only the latest so many., schema: {type: integer, minimum: 0}}
      responses:
        "200":
          description: The entries.
          content: {application/json: {schema: {$ref: "#/components/schemas/Journal"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/violations:
    get:
      operationId: getViolations
      summary: What controllers did against their standards
      responses:
        "200":
          description: The violations.
          content: {application/json: {schema: {$ref: "#/components/schemas/Violations"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/events:
    get:
      operationId: followEvents
      summary: Traffic and state changes as server-sent events
      description: >-
        `traffic` and `violation` carry an Entry, `machine` a Machine in brief, `bus` the part of a Bus that changes,
        `clock` a Clock, `dropped` the count of entries that this reader missed, and `reset` nothing.
      parameters:
        - {$ref: "#/components/parameters/bus"}
        - {$ref: "#/components/parameters/machine"}
        - {$ref: "#/components/parameters/after"}
        - {name: traffic, in: query, description: False leaves out the journal., schema: {type: boolean}}
        - {name: state, in: query, description: False leaves out all but the journal., schema: {type: boolean}}
      responses:
        "200":
          description: The stream.
          content: {text/event-stream: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      operationId: getMetrics
      summary: Prometheus metrics
      responses:
        "200":
          description: The metrics.
          content: {text/plain: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /openapi.json:
    get:
      operationId: getDescription
      summary: This description
      responses:
        "200":
          description: The description.
          content: {application/json: {schema: {type: object}}}
        default: {$ref: "#/components/responses/Error"}
  /:
    get:
      operationId: getPanel
      summary: The front panel
      security: []
      responses:
        "200":
          description: The page.
          content: {text/html: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed when the rack has a token.}
  parameters:
    name: {name: name, in: path, required: true, schema: {type: string}}
    bus: {name: bus, in: query, description: Only this bus., schema: {type: string}}
    machine: {name: machine, in: query, description: Only this machine., schema: {type: string}}
    after: {name: after, in: query, description: Only entries with a higher `seq`., schema: {type: integer, minimum: 0}}
  responses:
    Error:
      description: The request was refused.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Error:
      type: object
      required: [error, code]
      properties:
        error: {type: string, description: "The cause, and a fix where there is one."}
        code: {type: string, description: "The sort of error, for programs."}
    Health:
      type: object
      required: [ready, version, failed]
      properties:
        ready: {type: boolean}
        version: {type: string}
        failed:
          type: array
          items: {type: object, properties: {bus: {type: string}, cause: {type: string}}}
    Machines:
      type: object
      required: [machines]
      properties:
        machines: {type: array, items: {$ref: "#/components/schemas/Machine"}}
    Machine:
      type: object
      description: Each kind adds its own state, such as `timecode` and `mode`, or `routes`.
      required: [name, device, kind, power, local, status, conditions, buses, clock]
      properties:
        name: {type: string}
        device: {type: string}
        kind: {type: string}
        power: {type: boolean}
        local: {type: boolean}
        status: {type: string}
        conditions: {type: array, items: {type: string}, description: Those that are active.}
        alarm: {enum: [error, warning, null], description: The gravest class among them.}
        clock: {type: number, description: "When this state was read, on the machines' clock."}
        buses:
          type: array
          items:
            type: object
            properties: {bus: {type: string}, protocol: {type: string}, address: {type: [string, "null"]}}
    Changes:
      type: object
      description: Each kind adds its own keys, such as `timecode`, `routes` or `reading`.
      properties:
        power: {enum: [true, false, cycle]}
        local: {type: boolean}
        conditions:
          description: A list replaces the errors and warnings; a table switches only those that it names.
          oneOf:
            - {type: array, items: {type: string}}
            - {type: object, additionalProperties: {type: boolean}}
        variables: {type: object, description: The variables of the device's rules.}
    Command:
      type: object
      required: [command]
      additionalProperties: false
      properties:
        command: {type: string, examples: ["TC?"]}
    Reply:
      type: object
      required: [reply]
      properties:
        reply: {type: [string, "null"], description: Null unless the command is a query.}
    Buses:
      type: object
      required: [buses]
      properties:
        buses: {type: array, items: {$ref: "#/components/schemas/Bus"}}
    Bus:
      type: object
      required: [name, protocol, endpoint, line, connected, machines, faults]
      properties:
        name: {type: string}
        protocol: {type: string}
        endpoint: {type: string}
        line: {type: string, examples: [38400 8E1]}
        connected: {type: boolean}
        connections: {type: integer}
        connections_total: {type: integer}
        bytes_in: {type: integer}
        bytes_out: {type: integer}
        violations: {type: integer}
        faults_injected: {type: integer}
        faults: {type: array, items: {$ref: "#/components/schemas/FaultPlan"}}
        protocol_faults: {type: array, items: {enum: [bad_checksum, nak, busy]}}
        failure: {type: [string, "null"]}
        machines:
          type: array
          items: {type: object, properties: {machine: {type: string}, address: {type: [string, "null"]}}}
    FaultPlans:
      oneOf:
        - {$ref: "#/components/schemas/FaultPlan"}
        - {type: array, items: {$ref: "#/components/schemas/FaultPlan"}}
    Faults:
      type: object
      required: [faults]
      properties:
        faults: {type: array, items: {$ref: "#/components/schemas/FaultPlan"}}
    Clock:
      type: object
      required: [mode, speed, time]
      properties:
        mode: {enum: [real, manual]}
        speed: {type: number}
        time: {type: number, description: Seconds on the machines' clock.}
    ClockChanges:
      type: object
      minProperties: 1
      additionalProperties: false
      properties:
        advance: {$ref: "#/components/schemas/Span"}
        mode: {enum: [real, manual]}
        speed: {type: number, minimum: 0.001, maximum: 10000}
    Journal:
      type: object
      required: [entries, dropped, last]
      properties:
        entries: {type: array, items: {$ref: "#/components/schemas/Entry"}}
        dropped: {type: integer, description: Entries pushed out since the last reset.}
        last: {type: integer, description: The `after` that reads on from here.}
    Entry:
      type: object
      required: [seq, time, clock, bus, machine, direction, hex, meaning]
      properties:
        seq: {type: integer}
        time: {type: number, description: Real seconds since the rack started.}
        clock: {type: number, description: Seconds on the machines' clock.}
        bus: {type: [string, "null"]}
        machine: {type: [string, "null"]}
        direction: {enum: [in, out, note], description: "To the rack, from it, or a remark."}
        hex: {type: string, description: "Bytes, with BREAK for a break and ! before a damaged byte."}
        meaning: {type: string}
        rule: {type: string, description: "The clause, if this note is a violation."}
        faults: {type: array, items: {type: string}, description: The faults that spoilt this reply.}
    Violations:
      type: object
      required: [violations, dropped]
      properties:
        dropped: {type: integer}
        violations:
          type: array
          items:
            type: object
            required: [seq, time, bus, rule, message, hex]
            properties:
              seq: {type: integer}
              time: {type: number}
              bus: {type: string}
              rule: {type: string, description: Document and clause.}
              message: {type: string}
              hex: {type: string}
