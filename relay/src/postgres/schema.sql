-- The PostgreSQL store, version 1 (docs/cluster.md). Each function is one request of store.h.
CREATE SCHEMA IF NOT EXISTS coedit;

CREATE TABLE coedit.format (version bigint NOT NULL);
INSERT INTO coedit.format VALUES (1);

CREATE SEQUENCE coedit.numbers;

-- A row keeps its name for good. Replacing a key hands the journal on to a new row.
CREATE TABLE coedit.rooms (
    name text COLLATE "C" PRIMARY KEY,
    number bigint NOT NULL UNIQUE,
    journal bigint NOT NULL,
    state bigint NOT NULL DEFAULT 0, -- present, replaced, deleted
    settled boolean NOT NULL DEFAULT true,
    last bigint NOT NULL DEFAULT 0,
    written_us bigint NOT NULL DEFAULT 0 -- the last record's, which tells it from any other
) WITH (fillfactor = 50);

CREATE TABLE coedit.records (
    journal bigint,
    sequence bigint,
    written_us bigint NOT NULL,
    data bytea NOT NULL,
    PRIMARY KEY (journal, sequence)
) WITH (autovacuum_vacuum_scale_factor = 0.02, toast.autovacuum_vacuum_scale_factor = 0.02);
-- Large records are compressed already.
ALTER TABLE coedit.records ALTER data SET STORAGE EXTERNAL;

CREATE TABLE coedit.room_values (
    journal bigint,
    name bytea,
    data bytea NOT NULL,
    PRIMARY KEY (journal, name)
);

-- The first row of an answer tells of the room. A read adds one for each record and value.
CREATE TYPE coedit.answer AS (
    -- done, made, another wrote first, too many rooms, another history, too many names
    outcome bigint,
    state bigint,
    settled bigint,
    last bigint,
    written_us bigint,
    name bytea,
    data bytea
);

CREATE FUNCTION coedit.tell(outcome bigint, room coedit.rooms) RETURNS coedit.answer
LANGUAGE sql IMMUTABLE AS $$
    SELECT outcome, coalesce(room.state, 3), room.settled::int::bigint, room.last, room.written_us,
           NULL::bytea, NULL::bytea
$$;

-- Takes a name out of use, once its journal is handed on or erased.
CREATE FUNCTION coedit.retire(wanted text, fate bigint) RETURNS void LANGUAGE sql AS $$
    UPDATE coedit.rooms SET state = fate, journal = 0, settled = true, last = 0, written_us = 0
    WHERE name = wanted;
    SELECT pg_notify('coedit_change', wanted);
$$;

CREATE FUNCTION coedit.open(wanted text, replaces text, may_create boolean, max_rooms bigint)
RETURNS coedit.answer LANGUAGE plpgsql AS $$
DECLARE
    room coedit.rooms;
    former coedit.rooms;
    fresh bigint;
BEGIN
    IF replaces <> '' THEN
        SELECT * INTO former FROM coedit.rooms WHERE name = replaces FOR NO KEY UPDATE;
    END IF;
    SELECT * INTO room FROM coedit.rooms WHERE name = wanted;
    IF FOUND THEN
        RETURN coedit.tell(0, room);
    ELSIF former.state <> 0 OR (former.state IS NULL AND NOT may_create) THEN
        RETURN coedit.tell(0, former);
    ELSIF max_rooms > 0 AND former.state = 0 THEN
        IF (SELECT max(number) FROM coedit.rooms) >= max_rooms * 10 THEN -- LL_NAMES_PER_ROOM
            RETURN coedit.tell(5, room);
        END IF;
    ELSIF max_rooms > 0 AND (SELECT max(number) FROM coedit.rooms) >= max_rooms THEN
        IF (SELECT count(*) FROM coedit.rooms WHERE state = 0) >= max_rooms THEN
            RETURN coedit.tell(3, room);
        END IF;
    END IF;

    fresh := nextval('coedit.numbers');
    INSERT INTO coedit.rooms
    VALUES (wanted, fresh, coalesce(former.journal, fresh), 0, coalesce(former.settled, true),
            coalesce(former.last, 0), coalesce(former.written_us, 0))
    ON CONFLICT DO NOTHING RETURNING * INTO room;
    IF NOT FOUND THEN
        SELECT * INTO room FROM coedit.rooms WHERE name = wanted;
        RETURN coedit.tell(0, room);
    END IF;
    IF former.state = 0 THEN
        PERFORM coedit.retire(replaces, 1);
    END IF;
    RETURN coedit.tell(1, room);
END $$;

-- Being STABLE, it sees one moment throughout.
CREATE FUNCTION coedit.read(wanted text, after bigint, tag bigint)
RETURNS SETOF coedit.answer LANGUAGE plpgsql STABLE AS $$
DECLARE
    room coedit.rooms;
BEGIN
    SELECT * INTO room FROM coedit.rooms WHERE name = wanted;
    IF tag <> 0 AND EXISTS (SELECT FROM coedit.records WHERE journal = room.journal
                                                         AND sequence = after
                                                         AND written_us <> tag) THEN
        RETURN NEXT coedit.tell(4, room);
        RETURN;
    END IF;
    RETURN NEXT coedit.tell(0, room);
    RETURN QUERY SELECT 0::bigint, 0::bigint, 0::bigint, sequence, written_us, NULL::bytea, data
                 FROM coedit.records WHERE journal = room.journal AND sequence > after
                 ORDER BY sequence;
    IF after = 0 THEN
        RETURN QUERY SELECT 0::bigint, 0::bigint, 0::bigint, 0::bigint, 0::bigint, name, data
                     FROM coedit.room_values WHERE journal = room.journal;
    END IF;
END $$;

-- A value whose data is NULL is removed.
CREATE FUNCTION coedit.append(wanted text, after bigint, tag bigint, addition bytea,
                              compacts boolean, settles boolean, names bytea[], datas bytea[])
RETURNS coedit.answer LANGUAGE plpgsql AS $$
DECLARE
    room coedit.rooms;
BEGIN
    SELECT * INTO room FROM coedit.rooms WHERE name = wanted FOR NO KEY UPDATE;
    IF room.state IS DISTINCT FROM 0 THEN
        RETURN coedit.tell(0, room);
    ELSIF room.last <> after OR tag NOT IN (0, room.written_us) THEN
        RETURN coedit.tell(2, room);
    END IF;

    IF addition <> '' THEN
        IF compacts THEN
            DELETE FROM coedit.records WHERE journal = room.journal;
        END IF;
        room.last := room.last + 1;
        room.written_us := extract(epoch FROM clock_timestamp()) * 1000000;
        INSERT INTO coedit.records VALUES (room.journal, room.last, room.written_us, addition);
        PERFORM pg_notify('coedit_change', wanted);
    END IF;
    room.settled := settles;
    UPDATE coedit.rooms SET last = room.last, written_us = room.written_us, settled = settles
    WHERE name = wanted;

    FOR i IN 1 .. cardinality(names) LOOP
        DELETE FROM coedit.room_values WHERE journal = room.journal AND name = names[i];
        INSERT INTO coedit.room_values SELECT room.journal, names[i], datas[i]
        WHERE datas[i] IS NOT NULL;
    END LOOP;
    RETURN coedit.tell(0, room);
END $$;

CREATE FUNCTION coedit.delete(wanted text) RETURNS coedit.answer LANGUAGE plpgsql AS $$
DECLARE
    room coedit.rooms;
BEGIN
    SELECT * INTO room FROM coedit.rooms WHERE name = wanted FOR NO KEY UPDATE;
    IF room.state = 0 THEN
        DELETE FROM coedit.records WHERE journal = room.journal;
        DELETE FROM coedit.room_values WHERE journal = room.journal;
        PERFORM coedit.retire(wanted, 2);
    END IF;
    RETURN coedit.tell(0, room);
END $$;

CREATE FUNCTION coedit.list(unsettled_only boolean)
RETURNS TABLE (name text, state bigint, records bigint, bytes bigint, written_us bigint)
LANGUAGE sql STABLE AS $$
    SELECT name, state, held.count, held.sum, rooms.written_us
    FROM coedit.rooms,
         LATERAL (SELECT count(*), sum(length(data)) FROM coedit.records
                  WHERE journal = rooms.journal) AS held
    WHERE NOT (unsettled_only AND settled) ORDER BY number
$$;

-- Adds a name from another store, with all that it holds there, unless the name is taken.
CREATE FUNCTION coedit.adopt(wanted text, its_state bigint, settles boolean, its_last bigint,
                             written_ms bigint, additions bytea[], names bytea[], datas bytea[])
RETURNS coedit.answer LANGUAGE plpgsql AS $$
DECLARE
    room coedit.rooms;
    fresh bigint;
BEGIN
    SELECT * INTO room FROM coedit.rooms WHERE name = wanted;
    IF FOUND THEN
        RETURN coedit.tell(0, room);
    END IF;
    fresh := nextval('coedit.numbers');
    INSERT INTO coedit.rooms
    VALUES (wanted, fresh, fresh, its_state, settles, its_last, written_ms * 1000)
    RETURNING * INTO room;
    INSERT INTO coedit.records
    SELECT fresh, its_last - cardinality(additions) + place, room.written_us, data
    FROM unnest(additions) WITH ORDINALITY AS addition (data, place);
    INSERT INTO coedit.room_values SELECT fresh, * FROM unnest(names, datas);
    RETURN coedit.tell(1, room);
END $$;
