version: v2
modules:
  - path: src/main/proto
lint:
  use: [STANDARD]
  # Services are named for their roles. Streams and unary calls share their messages on purpose.
  ignore_only:
    SERVICE_SUFFIX:
      - src/main/proto/skiff/v1/admin.proto
      - src/main/proto/skiff/v1/coordinator.proto
      - src/main/proto/skiff/v1/peer.proto
    RPC_REQUEST_RESPONSE_UNIQUE: &shared
      - src/main/proto/skiff/v1/coordinator.proto
      - src/main/proto/skiff/v1/peer.proto
    RPC_REQUEST_STANDARD_NAME: *shared
    RPC_RESPONSE_STANDARD_NAME: *shared
breaking:
  # The strictest set: it also keeps the generated code of every language compiling.
  use: [FILE]
