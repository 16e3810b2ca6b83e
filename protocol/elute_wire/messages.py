"""Message numbers and sizes. A message is the CBOR array [kind, number, body]."""

VERSION = 1

# From the host
HELLO = 1
PUT = 2
ARM = 3
START = 4
STOP = 5
FETCH = 6
LIST = 7
READ = 8
COMMIT = 9
MONITOR = 10
FEED = 11
FORGET = 12
REPL = 13

# From the device
REPLY = 32
STATUS = 33
RECORD = 34
SAMPLES = 35

MAX_CHUNK_BYTES = 512  # of a job, a memo or a stored file in one message
MAX_JOB_BYTES = 12288
MAX_BLOCK_SAMPLES = 128

FILE_MAGIC = b"elute run 1\n"
