
\restrict key

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA "HR";

CREATE SCHEMA sales;

CREATE EXTENSION IF NOT EXISTS btree_gist WITH SCHEMA public;

COMMENT ON EXTENSION btree_gist IS 'support for indexing common datatypes in GiST';

CREATE EXTENSION IF NOT EXISTS citext WITH SCHEMA public;

COMMENT ON EXTENSION citext IS 'data type for case-insensitive character strings';

CREATE EXTENSION IF NOT EXISTS "uuid-ossp" WITH SCHEMA public;

COMMENT ON EXTENSION "uuid-ossp" IS 'generate universally unique identifiers (UUIDs)';

CREATE DOMAIN public.email AS character varying(80) NOT NULL
	CONSTRAINT email_check CHECK (((VALUE)::text ~~ '%@%'::text));

CREATE TYPE public.pair AS (
	a integer,
	b integer
);

CREATE DOMAIN public.price AS numeric(10,2) DEFAULT 0
	CONSTRAINT price_check CHECK ((VALUE >= (0)::numeric));

CREATE TYPE public.status AS ENUM (
    'new',
    'paid',
    'it''s late'
);

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.orders (
    id integer NOT NULL,
    note text
);

CREATE PROCEDURE public.seed()
    LANGUAGE sql
    BEGIN ATOMIC
 INSERT INTO public.orders (note)
   VALUES ('a'::text);
 INSERT INTO public.orders (note)
   VALUES ('b'::text);
END;

CREATE FUNCTION public.touch() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ begin new.seen = now(); return new; end $$;

CREATE TABLE "HR"."Staff Member" (
    "Id" integer NOT NULL,
    "Boss" integer,
    "Full Name" text COLLATE pg_catalog."C",
    "a/b" public.pair
);

CREATE SEQUENCE "HR"."Staff Member_Id_seq"
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE "HR"."Staff Member_Id_seq" OWNED BY "HR"."Staff Member"."Id";

CREATE TABLE public.users (
    id bigint NOT NULL,
    uid uuid DEFAULT public.uuid_generate_v4() NOT NULL,
    mail public.email,
    nick public.citext,
    role character varying(10) DEFAULT 'member'::character varying NOT NULL,
    tags text[] DEFAULT ARRAY[]::text[],
    prefs jsonb DEFAULT '{}'::jsonb NOT NULL,
    photo bytea,
    code character(3),
    wakes time without time zone,
    born date,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    seen timestamp(3) without time zone DEFAULT CURRENT_TIMESTAMP(3),
    deleted_at timestamp without time zone DEFAULT (now() AT TIME ZONE 'utc'::text),
    score double precision,
    "order" integer,
    CONSTRAINT users_order_check CHECK ((("order" >= 1) AND ("order" <= 9))),
    CONSTRAINT users_role_check CHECK (((role)::text = ANY ((ARRAY['member'::character varying, 'admin'::character varying])::text[])))
);

COMMENT ON TABLE public.users IS 'People who can sign in.
One row each.';

COMMENT ON COLUMN public.users.mail IS 'Lower case ]] "quoted"';

CREATE VIEW public.admins AS
 SELECT users.id,
    users.mail
   FROM public.users
  WHERE (((users.role)::text = ANY ((ARRAY['admin'::character varying, 'x'::character varying])::text[])) AND ((users.mail)::text ~~ '%.org'::text))
  WITH CASCADED CHECK OPTION;

CREATE TABLE sales.orders (
    id integer NOT NULL,
    user_id bigint NOT NULL,
    state public.status DEFAULT 'new'::public.status NOT NULL,
    total numeric,
    fee public.price,
    qty integer DEFAULT 1 NOT NULL,
    gross numeric(12,2) GENERATED ALWAYS AS (((fee)::numeric * (qty)::numeric)) STORED,
    span interval DEFAULT '1 day'::interval,
    until date,
    CONSTRAINT early CHECK ((state <= 'it''s late'::public.status)),
    CONSTRAINT noted CHECK (((total)::text ~ '^[0-9]'::text)),
    CONSTRAINT sane CHECK ((((qty > 0) AND (state <> 'it''s late'::public.status)) OR (total > (0)::numeric)))
);

CREATE VIEW public.big AS
 SELECT orders.id,
    u.mail,
        CASE
            WHEN (orders.qty > 1) THEN 'many'::text
            ELSE 'one'::text
        END AS size
   FROM (sales.orders
     LEFT JOIN public.users u ON ((u.id = orders.user_id)));

CREATE VIEW public.broken AS
 SELECT (1 / (orders.qty - 1)) AS x
   FROM sales.orders;

CREATE TABLE public.event (
    at date NOT NULL,
    kind text,
    n integer NOT NULL
)
PARTITION BY RANGE (at);

CREATE MATERIALIZED VIEW public.by_kind AS
 SELECT event.kind,
    count(*) AS n,
    EXTRACT(year FROM max(event.at)) AS year
   FROM public.event
  GROUP BY event.kind
  WITH NO DATA;

CREATE TABLE public.city (
    id integer NOT NULL,
    name text,
    CONSTRAINT city_name_check CHECK ((name <> ''::text))
);

CREATE TABLE public.capital (
    country text
)
INHERITS (public.city);

CREATE VIEW public.cities AS
 SELECT city.id,
    city.name
   FROM public.city;

CREATE SEQUENCE public.city_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.city_id_seq OWNED BY public.city.id;

CREATE TABLE public.event_2024 (
    at date NOT NULL,
    kind text,
    n integer NOT NULL
);

CREATE TABLE public.event_2025 (
    n integer NOT NULL,
    kind text,
    at date NOT NULL
);

CREATE TABLE public."odd/name" (
    only_one text
);

ALTER TABLE public.orders ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.orders_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE VIEW public.paid AS
 SELECT o.user_id,
    count(*) AS orders,
    sum((o.fee)::numeric) AS fees
   FROM sales.orders o
  WHERE (o.state = ANY (ARRAY['paid'::public.status, 'new'::public.status]))
  GROUP BY o.user_id;

CREATE VIEW public.ranked AS
 SELECT users.id,
    rank() OVER (ORDER BY users.id) AS rank
   FROM public.users;

CREATE VIEW public.recent AS
 SELECT users.id
   FROM public.users
  WHERE (users.created_at > (now() - '1 day'::interval));

CREATE TABLE public.room (
    id integer,
    during tsrange
);

CREATE SEQUENCE public.tickets
    START WITH 1
    INCREMENT BY 5
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

CREATE VIEW public.top_ranked AS
 SELECT ranked.id,
    ranked.rank
   FROM public.ranked
  WHERE (ranked.rank = 1);

CREATE SEQUENCE public.users_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.users_id_seq OWNED BY public.users.id;

CREATE VIEW public.with_cte AS
 WITH orders AS (
         SELECT 1 AS id
        )
 SELECT o.id
   FROM (public.orders o
     JOIN orders c USING (id));

ALTER TABLE sales.orders ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME sales.orders_id_seq
    START WITH 100
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

ALTER TABLE ONLY public.event ATTACH PARTITION public.event_2024 FOR VALUES FROM ('2024-01-01') TO ('2025-01-01');

ALTER TABLE ONLY public.event ATTACH PARTITION public.event_2025 FOR VALUES FROM ('2025-01-01') TO ('2026-01-01');

ALTER TABLE ONLY "HR"."Staff Member" ALTER COLUMN "Id" SET DEFAULT nextval('"HR"."Staff Member_Id_seq"'::regclass);

ALTER TABLE ONLY public.capital ALTER COLUMN id SET DEFAULT nextval('public.city_id_seq'::regclass);

ALTER TABLE ONLY public.city ALTER COLUMN id SET DEFAULT nextval('public.city_id_seq'::regclass);

ALTER TABLE ONLY public.users ALTER COLUMN id SET DEFAULT nextval('public.users_id_seq'::regclass);

COPY "HR"."Staff Member" ("Id", "Boss", "Full Name", "a/b") FROM stdin;
1	\N	A	(1,2)
2	1	B	\N
\.

COPY public.capital (id, name, country) FROM stdin;
2	Rome	IT
\.

COPY public.city (id, name) FROM stdin;
1	Leeds
\.

COPY public.event_2024 (at, kind, n) FROM stdin;
2024-05-01	a	1
\.

COPY public.event_2025 (n, kind, at) FROM stdin;
2	a	2025-05-01
\.

COPY public."odd/name" (only_one) FROM stdin;
\N

 
\\.
\.

COPY public.orders (id, note) FROM stdin;
1	
2	\N
3	=1+1
\.

COPY public.room (id, during) FROM stdin;
\.

COPY public.users (id, uid, mail, nick, role, tags, prefs, photo, code, wakes, born, created_at, seen, deleted_at, score, "order") FROM stdin;
1	a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11	zoë@example.org	Zoë	admin	{"a b",c}	{}	\\x00ff	ab 	07:30:00	1990-03-04	2023-12-31 23:00:00+00	2024-01-02 00:00:00	\N	1.234	\N
2	b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11	b@example.com	tab\there\r\n\\. "x", \\N	member	\N	{}	\\x	\N	\N	0044-03-15 BC	2024-06-01 12:00:00.5+00	\N	2024-07-01 00:00:00	NaN	\N
\.

COPY sales.orders (id, user_id, state, total, fee, qty, span, until) FROM stdin;
100	1	paid	1234.567	9.90	2	1 day	2025-01-01
101	2	new	3	1.00	1	1 day	infinity
\.

SELECT pg_catalog.setval('"HR"."Staff Member_Id_seq"', 40, true);

SELECT pg_catalog.setval('public.city_id_seq', 2, true);

SELECT pg_catalog.setval('public.orders_id_seq', 3, true);

SELECT pg_catalog.setval('public.tickets', 1, false);

SELECT pg_catalog.setval('public.users_id_seq', 2, true);

SELECT pg_catalog.setval('sales.orders_id_seq', 101, true);

ALTER TABLE ONLY "HR"."Staff Member"
    ADD CONSTRAINT "Staff Member_Full Name_key" UNIQUE ("Full Name") DEFERRABLE;

ALTER TABLE ONLY "HR"."Staff Member"
    ADD CONSTRAINT "Staff Member_pkey" PRIMARY KEY ("Id");

ALTER TABLE ONLY public.event
    ADD CONSTRAINT event_pkey PRIMARY KEY (at, n);

ALTER TABLE ONLY public.event_2024
    ADD CONSTRAINT event_2024_pkey PRIMARY KEY (at, n);

ALTER TABLE ONLY public.event_2025
    ADD CONSTRAINT event_2025_pkey PRIMARY KEY (at, n);

ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.room
    ADD CONSTRAINT room_id_during_excl EXCLUDE USING gist (id WITH =, during WITH &&);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_uid_key UNIQUE (uid);

ALTER TABLE ONLY sales.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);

ALTER TABLE sales.orders
    ADD CONSTRAINT unproven CHECK ((qty < 2)) NOT VALID;

CREATE UNIQUE INDEX by_kind_kind_idx ON public.by_kind USING btree (kind);

CREATE INDEX event_kind_idx ON ONLY public.event USING btree (kind);

CREATE INDEX event_2024_kind_idx ON public.event_2024 USING btree (kind);

CREATE INDEX event_2025_kind_idx ON public.event_2025 USING btree (kind);

CREATE INDEX users_born ON public.users USING btree (born DESC) WHERE (born IS NOT NULL);

CREATE UNIQUE INDEX users_mail_key ON public.users USING btree (lower((mail)::text)) WHERE (deleted_at IS NULL);

CREATE INDEX users_nick ON public.users USING btree (upper((nick)::text));

CREATE INDEX users_prefs ON public.users USING gin (prefs);

ALTER INDEX public.event_kind_idx ATTACH PARTITION public.event_2024_kind_idx;

ALTER INDEX public.event_pkey ATTACH PARTITION public.event_2024_pkey;

ALTER INDEX public.event_kind_idx ATTACH PARTITION public.event_2025_kind_idx;

ALTER INDEX public.event_pkey ATTACH PARTITION public.event_2025_pkey;

CREATE TRIGGER touch BEFORE UPDATE ON public.users FOR EACH ROW EXECUTE FUNCTION public.touch();

ALTER TABLE ONLY "HR"."Staff Member"
    ADD CONSTRAINT "Staff Member_Boss_fkey" FOREIGN KEY ("Boss") REFERENCES "HR"."Staff Member"("Id");

ALTER TABLE ONLY sales.orders
    ADD CONSTRAINT orders_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED;

GRANT SELECT ON TABLE public.users TO PUBLIC;

REFRESH MATERIALIZED VIEW public.by_kind;

\unrestrict key

