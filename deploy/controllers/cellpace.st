(* Cellpace job handshake, version 1: the controller's half, in IEC 61131-3 Structured Text.
   NOT YET COMPILED FOR OR RUN ON A PLC. Work through the checklist in README.md.
   It is not a safety function.

   Call one instance for each robot in every cycle. The instance must NOT be RETAIN or PERSISTENT:
   forgetting ack_token is how the cell learns of a restart. *)

FUNCTION_BLOCK Cellpace
VAR_INPUT
    (* Written by the cell. *)
    job : DINT;
    argument : DINT;
    token : DINT;
    stamp : DINT;
    checksum : DINT;
    seq : DINT;
    host_heartbeat : DINT;

    (* From your program. *)
    enabled : BOOL;     (* Automatic mode, no fault, and able to start a job. *)
    paused : BOOL;      (* Held, and the job will go on afterwards. *)
    aborted : BOOL;     (* The job was given up part-way. A person then decides. *)
    outcome : DINT;     (* 0 while working. Then 1 for success, 2 for no such job, or 10 and up. *)
    first_scan : BOOL;  (* TRUE in the first cycle after every change from STOP to RUN. *)
END_VAR
VAR_OUTPUT
    (* Read by the cell. *)
    map_version : DINT;
    ack_token : DINT;
    ack_seq : DINT;
    ack_job : DINT;
    ack_argument : DINT;
    done_seq : DINT;
    result : DINT;
    state : DINT;
    heartbeat : DINT;

    (* For your program. *)
    execute : BOOL;     (* Do ack_job with ack_argument. When it falls, clear outcome. *)
    host_alive : BOOL;  (* The cell has been heard within two seconds. *)
END_VAR
VAR
    stopwatch : TON;
    elapsed : TIME;
    uncounted : TIME;
    age : DINT;
    valid : BOOL;
    can_start : BOOL;
    last_host_heartbeat : DINT;
    host_silence : DINT := 20;
END_VAR

map_version := 1;

IF first_scan THEN
    execute := FALSE;
    (* Makes a command that was already waiting too old to act on. *)
    heartbeat := (heartbeat + 21) MOD 500000000;
END_IF;

(* The heartbeat counts time, not cycles, so that a command expires after 2 s at any cycle time.
   ET is taken from the call: on some PLCs, reading a timer's member updates the timer. *)
stopwatch(IN := TRUE, PT := T#10S, ET => elapsed);
IF uncounted + elapsed >= T#100MS THEN
    uncounted := uncounted + elapsed;
    stopwatch(IN := FALSE, PT := T#10S);
    stopwatch(IN := TRUE, PT := T#10S);
    WHILE uncounted >= T#100MS DO
        uncounted := uncounted - T#100MS;
        heartbeat := (heartbeat + 1) MOD 500000000;
        IF host_silence < 20 THEN
            host_silence := host_silence + 1;
        END_IF;
    END_WHILE;
END_IF;
IF host_heartbeat <> last_host_heartbeat THEN
    last_host_heartbeat := host_heartbeat;
    host_silence := 0;
END_IF;
host_alive := host_silence < 20;

age := heartbeat - stamp;
valid := (age >= 0) AND (age <= 20) AND (checksum = token + seq + stamp + 4099 * job + 67 * argument);
(* An outcome left over from the last job must not end the next. *)
can_start := enabled AND (NOT paused) AND (NOT aborted) AND (outcome = 0);

IF execute THEN
    IF aborted THEN
        execute := FALSE;
    ELSIF outcome <> 0 THEN
        result := outcome;
        done_seq := ack_seq;
        execute := FALSE;
    END_IF;
ELSIF valid AND (ack_token = 0) THEN
    IF seq = 0 THEN
        ack_token := token;
    END_IF;
ELSIF valid AND (token = ack_token) AND (seq = ack_seq + 1) AND ((job = 0) OR can_start) THEN
    (* Job 0 is a withdrawal, which only uses up its number. *)
    execute := job <> 0;
    IF execute THEN
        state := 2;
    END_IF;
    ack_job := job;
    ack_argument := argument;
    ack_seq := seq;
END_IF;

IF paused THEN
    state := 3;
ELSIF execute THEN
    state := 2;
ELSIF can_start THEN
    state := 1;
ELSIF enabled AND (NOT aborted) AND (done_seq = ack_seq) THEN
    state := 2;  (* Only waiting for outcome to be cleared. *)
ELSE
    state := 0;
END_IF;

END_FUNCTION_BLOCK
