version: v2
lint:
  use:
    - STANDARD
    - COMMENT_MESSAGE
    - COMMENT_FIELD
    - COMMENT_ENUM
    - COMMENT_RPC
    - COMMENT_SERVICE
  ignore:
    - google
  ignore_only:
    # By the long-running convention, the response is an Operation.
    RPC_RESPONSE_STANDARD_NAME:
      - jaxlayout/v1/jobs.proto
    RPC_REQUEST_RESPONSE_UNIQUE:
      - jaxlayout/v1/jobs.proto
breaking:
  use:
    - FILE
