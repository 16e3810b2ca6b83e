"""Message numbers and sizes. A message is the CBOR array [kind, number, body]."""

VERSION = 1

# From the host
HELLO = 1
STATUS = 2
PUT = 3
ARM = 4
START = 5
STOP = 6
FETCH = 7
LIST = 8
READ = 9
COMMIT = 10
MONITOR = 11
FEED = 12
FORGET = 13
REPL = 14
SELFTEST = 15

# From the device
REPLY = 32
RECORD = 33
SAMPLES = 34

MAX_CHUNK_BYTES = 512  # of a job, a memo or a stored file in one message
MAX_JOB_BYTES = 12288
MAX_BLOCK_SAMPLES = 128

FILE_MAGIC = b"elute run 1\n"
