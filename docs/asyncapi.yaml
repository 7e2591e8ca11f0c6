asyncapi: 3.0.0
info:
  title: milkrun
  version: "1"
  description: >-
    The Kafka topics that other programs use. Addresses have the default prefix, `milkrun`.
    The service's other topics are internal.
  license:
    name: MIT
servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
    description: The broker that `make kafka` starts.
channels:
  feed:
    address: milkrun.feed
    description: >-
      Input. Records with one key apply in order, so use the depot as the key.
      Records of aborted transactions are never read, and tombstones are passed over.
      A value may be in Kafka Connect's `schema` and `payload` envelope, or in a schema registry's framing for JSON.
    messages:
      event:
        $ref: "#/components/messages/event"
      file:
        $ref: "#/components/messages/file"
  plans:
    address: milkrun.plans
    description: Each revision of each plan once, for a consumer with `isolation.level=read_committed`.
    messages:
      plan:
        $ref: "#/components/messages/plan"
  rejected:
    address: milkrun.rejected
    description: Input that was refused. A crash may repeat a record, with the same key.
    messages:
      rejection:
        $ref: "#/components/messages/rejection"
operations:
  takeFeed:
    action: receive
    channel:
      $ref: "#/channels/feed"
  publishPlan:
    action: send
    channel:
      $ref: "#/channels/plans"
  reportRejection:
    action: send
    channel:
      $ref: "#/channels/rejected"
components:
  messages:
    event:
      summary: One event. An `id` that was seen before is ignored.
      contentType: application/json
      payload:
        $ref: ./schemas/event.schema.json
    file:
      summary: A whole file of JSON Lines, JSON, CSV, xlsx, X12 or EDIFACT, told apart by content.
      contentType: application/octet-stream
      headers:
        type: object
        properties:
          milkrun-file:
            type: string
            description: The file's name, for messages and as a hint at what a sheet holds.
          milkrun-encoding:
            type: string
            description: Its character set, if it declares none.
          milkrun-date-order:
            enum: [dmy, mdy]
          milkrun-decimal:
            enum: [point, comma]
          milkrun-kind:
            enum: [sales, stock, deliveries]
          milkrun-column:
            type: string
            description: What a column holds, as ROLE=HEADER. It may be repeated.
          milkrun-date:
            type: string
            description: The date of a sheet that has none.
          milkrun-store:
            type: string
            description: The store of a sheet that names none.
          milkrun-period:
            type: string
            description: What the figures under one date cover.
          milkrun-calendar:
            type: string
            description: The calendar of week numbers.
          milkrun-sheet:
            type: string
            description: A tab of a workbook to read. It may be repeated.
          milkrun-save:
            type: string
            description: Keeps these options for later files.
          milkrun-depot:
            type: string
            description: The depot of lines that name none, unless only another has their store.
      payload:
        type: string
        format: binary
    plan:
      summary: One revision of one day's plan.
      contentType: application/json
      headers:
        type: object
        required: [plan_id, revision]
        properties:
          plan_id:
            type: string
          revision:
            type: string
            pattern: ^[1-9][0-9]*$
      bindings:
        kafka:
          key:
            type: string
            description: The depot's id.
      payload:
        $ref: ./schemas/plan.schema.json
    rejection:
      summary: Refused input, where it came from, and why.
      contentType: application/json
      bindings:
        kafka:
          key:
            type: string
            description: The rejection's `id`.
      payload:
        type: object
        required: [format, id, source, line, reason, input, cut, at, depot, file]
        properties:
          format:
            const: 1
          id:
            type: string
            description: The same for the same input. The HTTP routes for retry and dismissal take it.
          source:
            type: string
            description: A file's name, or a place in a topic as TOPIC/PARTITION@OFFSET.
          line:
            type: [integer, "null"]
            description: The line in the source. If the source is TOPIC/PARTITION, the record's offset.
          reason:
            type: string
          input:
            type: string
            description: The refused line, or an excerpt of the file.
          cut:
            type: boolean
            description: Whether `input` was shortened to fit a record.
          at:
            type: string
            format: date-time
          depot:
            type: [string, "null"]
          file:
            type: [string, "null"]
            description: A digest, shared by the rejections of a file that is kept for a retry.
          by:
            type: string
            description: The name of the token that sent it, if any.
          question:
            type: [object, "null"]
            description: Where a sheet can be read in two ways, the readings and the option that settles each.
