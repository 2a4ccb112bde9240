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
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.attempts (
    id bigint NOT NULL,
    delivery_id bigint NOT NULL,
    at double precision NOT NULL,
    seconds double precision NOT NULL,
    outcome text NOT NULL,
    detail text
);
CREATE SEQUENCE public.attempts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.attempts_id_seq OWNED BY public.attempts.id;
CREATE TABLE public.audience_areas (
    area text NOT NULL,
    audience_id text NOT NULL
);
CREATE TABLE public.audiences (
    id text NOT NULL,
    size bigint NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.bulletins (
    digest text NOT NULL,
    received_at double precision NOT NULL,
    origin text NOT NULL,
    outcome text NOT NULL,
    reason text,
    title text,
    sent_at double precision,
    drill boolean NOT NULL,
    raw bytea
);
CREATE TABLE public.changes (
    id bigint NOT NULL,
    bulletin text NOT NULL,
    at double precision NOT NULL,
    drill boolean NOT NULL,
    prefecture text,
    area text,
    content text NOT NULL
);
CREATE SEQUENCE public.changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.changes_id_seq OWNED BY public.changes.id;
CREATE TABLE public.deliveries (
    id bigint NOT NULL,
    notification_id bigint NOT NULL,
    destination_id bigint NOT NULL,
    priority integer NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    outcome text,
    finished_at double precision
);
CREATE SEQUENCE public.deliveries_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.deliveries_id_seq OWNED BY public.deliveries.id;
CREATE TABLE public.destinations (
    id bigint NOT NULL,
    key text NOT NULL,
    channel text NOT NULL,
    audience_id text,
    content text,
    memory text,
    failing_since double precision,
    disabled text,
    fanned bigint DEFAULT '0'::bigint NOT NULL,
    struggling boolean DEFAULT false NOT NULL,
    covered boolean DEFAULT false NOT NULL
);
CREATE SEQUENCE public.destinations_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.destinations_id_seq OWNED BY public.destinations.id;
CREATE TABLE public.downloads (
    day text NOT NULL,
    bytes bigint NOT NULL
);
CREATE TABLE public.duties (
    name text NOT NULL,
    holder text NOT NULL,
    until double precision NOT NULL
);
CREATE TABLE public.entries (
    key text NOT NULL,
    url text NOT NULL,
    title text NOT NULL,
    author text NOT NULL,
    updated double precision NOT NULL,
    seen_at double precision NOT NULL,
    initial boolean NOT NULL,
    waiting boolean NOT NULL,
    tries integer NOT NULL,
    due_at double precision NOT NULL,
    raw bytea
);
CREATE TABLE public.exports (
    id bigint NOT NULL,
    topic text NOT NULL,
    key text,
    value bytea NOT NULL,
    headers text NOT NULL
);
CREATE SEQUENCE public.exports_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.exports_id_seq OWNED BY public.exports.id;
CREATE TABLE public.facts (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.fanouts (
    id bigint NOT NULL,
    notification_id bigint NOT NULL,
    audience_id text NOT NULL,
    priority integer NOT NULL,
    urgency integer NOT NULL,
    after bigint NOT NULL,
    remaining bigint NOT NULL
);
CREATE SEQUENCE public.fanouts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.fanouts_id_seq OWNED BY public.fanouts.id;
CREATE TABLE public.feeds (
    name text NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.inbox (
    id bigint NOT NULL,
    origin text NOT NULL,
    raw bytea NOT NULL
);
CREATE SEQUENCE public.inbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.inbox_id_seq OWNED BY public.inbox.id;
CREATE TABLE public.lanes (
    destination_id bigint NOT NULL,
    channel text NOT NULL,
    urgency integer NOT NULL,
    due_at double precision NOT NULL,
    worker text,
    deferred boolean NOT NULL,
    held boolean DEFAULT false NOT NULL
);
CREATE TABLE public.notifications (
    id bigint NOT NULL,
    bulletin text,
    created_at double precision NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.optouts (
    key text NOT NULL,
    at double precision NOT NULL
);
CREATE TABLE public.standings (
    drill boolean NOT NULL,
    slot text NOT NULL,
    unit text NOT NULL,
    prefecture text,
    until double precision,
    written_at double precision NOT NULL,
    gist text NOT NULL,
    briefs text NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.subscriptions (
    id text NOT NULL,
    source text NOT NULL,
    "position" bigint NOT NULL,
    changed_at double precision NOT NULL,
    email_key text,
    webhook_key text,
    fallback_key text,
    unconfirmed boolean NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.tallies (
    key text NOT NULL,
    until double precision NOT NULL,
    count integer NOT NULL
);
CREATE TABLE public.tokens (
    digest text NOT NULL,
    purpose text NOT NULL,
    key text NOT NULL,
    until double precision NOT NULL,
    content text NOT NULL
);
ALTER TABLE ONLY public.attempts ALTER COLUMN id SET DEFAULT nextval('public.attempts_id_seq'::regclass);
ALTER TABLE ONLY public.changes ALTER COLUMN id SET DEFAULT nextval('public.changes_id_seq'::regclass);
ALTER TABLE ONLY public.deliveries ALTER COLUMN id SET DEFAULT nextval('public.deliveries_id_seq'::regclass);
ALTER TABLE ONLY public.destinations ALTER COLUMN id SET DEFAULT nextval('public.destinations_id_seq'::regclass);
ALTER TABLE ONLY public.exports ALTER COLUMN id SET DEFAULT nextval('public.exports_id_seq'::regclass);
ALTER TABLE ONLY public.fanouts ALTER COLUMN id SET DEFAULT nextval('public.fanouts_id_seq'::regclass);
ALTER TABLE ONLY public.inbox ALTER COLUMN id SET DEFAULT nextval('public.inbox_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.attempts VALUES (1, 1, 1789002000.549022, 0.008428926000078718, 'sent', NULL);
INSERT INTO public.attempts VALUES (2, 2, 1789002000.650169, 0.002082804999986365, 'sent', NULL);
INSERT INTO public.attempts VALUES (3, 3, 1789002000.896718, 0.12079010800005108, 'sent', NULL);
INSERT INTO public.attempts VALUES (4, 7, 1789002000.896785, 0.14211722799996096, 'sent', NULL);
INSERT INTO public.attempts VALUES (5, 4, 1789002000.888526, 0.16964093900003263, 'sent', NULL);
INSERT INTO public.attempts VALUES (6, 5, 1789002000.888608, 0.17325740100000075, 'sent', NULL);
INSERT INTO public.attempts VALUES (7, 6, 1789002000.888634, 0.1733288039999934, 'sent', NULL);
INSERT INTO public.attempts VALUES (8, 8, 1789002060.045969, 0.028658648000032372, 'sent', NULL);
INSERT INTO public.attempts VALUES (9, 9, 1789002060.047011, 0.06670870699997522, 'sent', NULL);
INSERT INTO public.attempts VALUES (10, 10, 1789002060.047109, 0.06673547800005508, 'sent', NULL);
INSERT INTO public.attempts VALUES (11, 11, 1789002060.04715, 0.06675540499998078, 'sent', NULL);
INSERT INTO public.attempts VALUES (12, 12, 1789002120.038591, 0.0017496500000788728, 'sent', NULL);
INSERT INTO public.attempts VALUES (13, 13, 1789003200.03492, 0.0017128009999396454, 'sent', NULL);
INSERT INTO public.attempts VALUES (14, 14, 1789003260.034936, 0.001670452999974259, 'sent', NULL);
INSERT INTO public.attempts VALUES (15, 15, 1789004100.041497, 0.0017692170000600527, 'sent', NULL);
INSERT INTO public.attempts VALUES (16, 16, 1789004100.103385, 0.0021398920000592625, 'sent', NULL);
INSERT INTO public.attempts VALUES (17, 17, 1789004105.102242, 0.013329053999996177, 'sent', NULL);
INSERT INTO public.attempts VALUES (18, 18, 1789004105.102315, 0.01335752699992554, 'sent', NULL);
INSERT INTO public.attempts VALUES (19, 19, 1789004105.102346, 0.013380841000071086, 'sent', NULL);
INSERT INTO public.attempts VALUES (20, 20, 1789004160.044907, 0.007045200999982626, 'sent', NULL);
INSERT INTO public.attempts VALUES (21, 21, 1789004160.046672, 0.0110806779999848, 'sent', NULL);
INSERT INTO public.attempts VALUES (22, 22, 1789004160.046753, 0.011085857000011856, 'sent', NULL);
INSERT INTO public.attempts VALUES (23, 23, 1789004160.046794, 0.011101046000021597, 'sent', NULL);
INSERT INTO public.attempts VALUES (24, 24, 1789004280.042234, 0.07581678699989425, 'refused', 'HTTP 503');
INSERT INTO public.audience_areas VALUES ('3720100', 'b4d16585f77073c885675b1322e3093c');
INSERT INTO public.audience_areas VALUES ('3720300', '7596c129cf41b69ad784cd07e20c7043');
INSERT INTO public.audience_areas VALUES ('3720100', '7596c129cf41b69ad784cd07e20c7043');
INSERT INTO public.audience_areas VALUES ('3720200', '9d0952e1581874400409088beac6381c');
INSERT INTO public.audiences VALUES ('7596c129cf41b69ad784cd07e20c7043', 1, '{"interests":[{"areas":["3720100","3720300"],"min_severity":"outlook","hazards":null,"drills":false,"min_likelihood":"medium","all_clear":true,"fallback":false}]}');
INSERT INTO public.audiences VALUES ('9d0952e1581874400409088beac6381c', 1, '{"interests":[{"areas":["3720200"],"min_severity":"warning","hazards":null,"drills":false,"min_likelihood":"medium","all_clear":true,"fallback":false}]}');
INSERT INTO public.audiences VALUES ('b4d16585f77073c885675b1322e3093c', 2, '{"interests":[{"areas":["3720100"],"min_severity":"warning","hazards":null,"drills":false,"min_likelihood":"medium","all_clear":true,"fallback":false}]}');
INSERT INTO public.bulletins VALUES ('56719b8f9eea9a32c22225284da6883534ad013b94f80a20b7447b090772c3e4', 1789002000.83978, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（大雨）', 1789002000, false, '\x1f8b0800000000000003bd565b4f1341147ee757347d3574b617a090e912118cc4448d544d7c310b1dca62bbdbb40b8137b66db828a6280a72a94082b5cab59660ad0d7f66d86dfbd4bfe0d96e5bb45db4316693cdee99997326df7ce77c6707f7cf04039669128ef0a2e0b1da6d8cd5428431d1c70b7e8ff591f776a7dbdacf76e087242486250b380b118f754292427d08c1c8f69c8f4c885336bf689b0ca1c92007737664d51dfbc8e8df7d49800489200d70113e02912cbe250a52580cb0d8cb4b01c2aaa7eba5cc5ee928a5ec6668ec879a4dabf104d895c262a5f0b55258a914d62a8525182afb9fca5b69b031d243f12027112f1f24ac8371747732bd9d76c6cbd8fb18069ea7183596f188c4495311b63cb7a9e47218d58678c8c74b6298e702f7c7c7f931c0f2e1bcf839af235212a718353be00753a3016004d8bb2ea4c503a3c689ef10ced72ec7bc302e86839c0479bbe24e3f7739b5a17c4b16b79775465ab96b10a4a7d58826bbc6113c37985e7863d4e489bd5cd84fda8a6cf2c443d390eee14116d8ab5bc37016ef6c88b0c58d7c692f8d5163028f108d7f70ae1bdad25d5ef0fd5b6134a271dd7aacd73e6bb7753d8373364f632d27015e806af29219890532d5c537545ea7728aca092aef52f91d95e3742e0aac6a1e185d85544d160f88bed976f33a0abe28482422820844ff6c55134fb8b00035659180248ff50f925072d1e2dbbc9a7c5d3c02492c41e8b044822cae3286ef71a0051a3ba4b10d1a3ba814567f2d108caacba03f1f6119a7569660d4a551cf4c5d1a48dff1669870b57dcb07efd5e40500f86d23678f83b16b05a4ef86f400a4a3320ddb652e77999f33c2e668075bedd03a07ad72a2f20995bf404d5c758e567a94645459c81b41709a06612dae75b81343142eb3509452d9f24ef61a145d66a1a8aaf690caaf8c32d26d160a3599a1f24b2a2fd368c208488f59402e734ba5cc0b23086eb32028db3b4a3e0eddaba97f381de669f43451cacc2bd9732314a6090472a16ea70d20b8da6aa4ffa35915b7ce8c59e8368d05e57841d9df54cf3e1a10e1364da0c5f30bed2ad55a946ed3a4595c3953be675b21b818f37e1cfb9b4a3e65980b17635a4550f9824657a97c4ce579233aae2d0a54bb3ec1bd43bb89c147bfcdb21d3f01b3629ccdff0c0000');
INSERT INTO public.bulletins VALUES ('c654f1021da948a87026e1476057ddaeb60eb20d27114b3194a7bd520bf591c8', 1789002060.002953, 'test', 'applied', NULL, '指定河川洪水予報', 1789002060, false, '\x1f8b0800000000000003b5565d6f1347147de75758fb8ae2b19da484683ca8c444b14adba83120f5a55a7bc761e87ad7da1d47f80dd75404355124a0a5a1a1805a45d034add300b5dc003f66d94dfc94bfd03b3bbbfe58db8da3b69665efccdcb933f79c3367165fb859d2632bd4b29969a495643ca1c4a8513035662ca7952bb9f98919e50239833fa365d3e2310836ecb4729df3f22c42d08a7fc9eceb6625be6cc66f94d18d920a7d49a4c8c0599a3f3996eab4440d7e51b5990d33099e330d6e993ac139c6754abcb53bee6f8fbc3ff6dd3f1f7b2f7ff11a2fdfb756dda77b18c9719c5139cdb11225a944ea8389c4f98964229748ce8a6fe2738c3ac37889abbc6293f6ad476eb38951d0c49734c64d8ba9faa7c5222bc0823fbe3e7cd1f21a0f8ff69eb91b0d8ca20178b192d7a16c8068d49481088c3a652d50551b174866144daba47220a70b50808bbf4d00c5a9ffead4379dfacef1c17daff1d67bb773b4bbdd0b90e46e184cc98484e96ce23cfc621489c439d55aa663cd8c44e24b2bc0693643666612f29314f9c35e9c85ba72d53225879bada367cf31ea74e0252ab820c04ff020863e6286f60f4ae884f88945f055a968928c4f7f010b47bbb120416706c827476f72028879abf79cda43a7b6edd4369cda53a7f6ad53bbeddcfa0a742622fccc0115310e5b4f2ba394797cb02a25eaaeb5dc274f8e0fee82aab39c9608f6ebc09fa8a0d6d1b4f9c3700c344a2661effe034672ea8716556df917e49172051d60d433b11ff720859c85821c486ec9c72628ec9455baadadc3adb54ead87bb77ffe75adbdb9b5028acd957ebe43921b00e50635489baf4fb8f045f34b5eab887320fb1a8443935c1a6cce5aaef5ad754cb0043e8277ad132cbd4e255509910bbf7aa09f6e5d5f7c1d0dcad06c803c4250630ea460e237a8e418ef6cef7dee3b76e1314e9b7b1f8952a399792e7abd383972a79d1b8cc6c4e04643bbfc7de3777ddfdd770ae7a86a4180635d1a9e6e34e99aca0ea422a76a87e30e237eb4efd2fef55ad7d67c3ab7f0d8a072084158ba34b6d112ddb195a84b306baed36621cfab31a5c3930671c6feafa78a662f98e481673c90530f8b0296e8470ada14ba5462d15dc16a10dfe074b4d8e5a2ad5efb8a75daaa74480b3d754a25af3e909f5750dee48eb325da1faa26a8199d1fc6cb7ab8f50255631184f2b252566d16236e31334199f0675f54d3a5d0e407e2a9e9afe573900d2a9b85079641f285adce0611257bd108c74dee0827ff14de822feab803f1e7a6254c468c8390017d6e0d501e6c98341f0bc6e9adabc69d1826af37090e085aa6699e017162b040b4912064cdcebd9921c9cb31810c7e06918633d57c83d79f37bfbcfbddb1be21de9cd7a9749e06f086e2764bcdfaebd6bfff093bbfab3f7ddee40c6a14c9c90f181dca3bbbed7de84f7abc81ea786690c750140a36044236047517a903079e058bee590337f03698f4e95fc0a0000');
INSERT INTO public.bulletins VALUES ('b6aa2be7e64e698ab854056ac1eb26ebe050b7bd8d0874f0a097039529a374bf', 1789002120.002045, 'test', 'applied', NULL, '警報級の可能性（明後日以降）', 1789002120, false, '\x1f8b0800000000000003b5555d4f1341147df757347d3574b62d7ed00c43c462688cd2c0aa892f66db4ecbc0ee4eb33b10fad6154c30419b98980aa28211041214a25182e89f59ba6d9ff80bdedda52d2905abc4a6d9cc9d3d77eecc3967eee281194d0d4c53c3645cef0f8643523040f534cf303dd71fbc27dfeab91e1c2097f028cd73430400ac9bfdc17121f23184200a4d32739c4f85723c349147139a02736114f481319afa3396aa54a3ba18544c664226c137b92e0cae122c33a15252db5eafacec56bf2ed9d6a74ae9736df6a753fc787430efbc7a5ef9b5e094d70e7facd5179f1d1d3cc5c8cfc071455099699444a4c8d51ea9af272cc9523826456292f410a3e66b3c26143165927a71a9b2b787d1718887324c708329ea4836cbd294386fbf5537f79d9d726d77b552dac1a81d80935329158800d2ce4a3985c0a879d061aa64baa596e9596e688a00b95a94f9e776ca9bcef23be7cb86335772669f006b4d467cf93af112967c5e2e4b7df0c4a80d8965c5c8d1ae32db9078681a644dc409d0d5182560f372214f497571bfb6ba815173028f519770003706eeabdb4ccffc95019a49b831baef5b9b8443571ec1f1daa7b1cbbdca74708d4c67845bcc997f615b65db5ab7ad926dadd8d64bdb9ab38b8f814c1781512bc51b123cc833856ef54b01166954500e1ee7b98267f93bcd98a515d5dda3e9da5fa32e19d47427fc384eb3b0d7e3977e1010309fc8c0dd85854e2b1c912550d8fd37146ed93f3e657846224939d23b0c17a311bbbe69143b59b8592bd2b156f4bfd48a76acd57bf15a270e098c2604d508f61c879306cf534314e0ecae5bebef37a0e1c0b3fe7a0bfa0c34a28e4d095873d138c94d93a598ca446154d12747b20f144387d690540cb00f4dc5ce02040c9a4dc43d250ff7b6313a07dad53a916020cd7568665e6faf143fd8d616581bf8bcf0d2d17f5c1a9d4f0e6a318f7c296e185421f8ae02ddbcbebe58f9fea6babc809117c397224349f49a043fb79b4280918f47be9a9ec227ef10ea78d3907b8101edf73e72e9375255384f15070000');
INSERT INTO public.bulletins VALUES ('2b2d13c6e21395c89a54b47cacdc6acacae9569fb89a8e82f71368630cac33ac', 1789003200.001988, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（集約通報）', 1789003200, false, '\x1f8b0800000000000003d5575d4f1a41147df757105e1b995dc0cf8c6b6ab5a969d23695b6495f9a55465d0bbb0656a36f2e1a957e045b5bad2255136b6dfda410a548fc33e32ef0c45fe85d16b0e252499aa6ee0bcceedc99dc73cf39777670e784df671b2781a020891d76d6c1d86d441c90bc8238d4617fe2b9dbd86aefe41af063322a05641b048bc10efbb02c8fb623044f8e974270581a730c498e915134e2e7e11d8bec46603be9bf3e96f8889f8872171f1482b092c37724510e483e0e7b04d94738ed683917dfcced6fab1b713a7daa2576b499088c0b99f942e64721b350c82c15326178cc4767b3c999fcd46a71368c91b101eee665e211fc847332cee646a6ad91653c0cdbee64da19e639469569dc27f3f25890d37748a5302a3de21eaf204b0181f73d1c1c140620a3cfc7d96f69232f3572845175007e34d6ef83ba400d6b2db912815105f73dc27bebadb4200e4a013f2f037b1715bcb670b52a65b06c562f9631ea758b69835f8caa22b1870f0c91ba565645e29e7160bfb79b83329647bd00ca33394ab8ec4a3ab7b98351e505ee233a11105c1ee853f705d1fb373aa9ec81cba3a7862138d6d1f402d056bfc63a453e41047179c884cc813ab5f9f75459a6ca36552254d9a0ca47aaccd0a910a8508fc0e8624971c8e12ec93b592fcdfd108bfc44261238431a9a2c1ae5191f10416236194ad561ff834fd45428fb21adc5de65f7c1276158da2b133f878b75c30f78b0069ddea3d32b747ab7905954b7bee6a33b86e3302a4e8329bd84635cba4a6150764a999fb253caca29a5644c6b2b2175fed47ec97dba947e53d385059191d3ed00e14b99e5773f69b13380702915578b936175211af920630132705908dd792a759e9e3243e7ac1b5d3e7a52e98a978ac4baff035f6a2ca4cea5cd10b9ea41549292219dab5d9f2a8754f90e4ebb68cfff4274ea52f11c3934c5e1b60e8edc7622bf9ea881a3c93a388aed748f2a6fcd74d56c1d1c5a2c4e95d7547943431133282dd681729e0ae7e2afcc40b45a0784bab6aea667e070ac3a5c5ccebadaef0d695647915c7c564d1c9be1b050b30245696b3b2620dc759df437838c6c3469ce44b38598500fe6d4ad552df9c5848c560bb5dbecf1997a12330361a1469b5d48aa3f135741b8192b7d506dadaae96d5345b9190b39832a6734b4489503aacc9a5152d31ca8745b834b8a7ef1833fe30acd35fc02aeada7c283110000');
INSERT INTO public.bulletins VALUES ('eeeedf2b2d91b6a48d2f2f95177fb207c09a7fc9a966278bf67857e31352c32a', 1789003260.001974, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（暴風）', 1789003260, false, '\x1f8b0800000000000003bd566d4fda5014feeeaf207c5de4b6888ae45233a7cbcc926d996c4bf665a972c53a680954a3df2c23be6c2eb8379d4ca62e8eb0175f18461923fe996b0b7ce22fec940a46a81b31a65fda736fcfc97dce73ce737a71ff4c28689b2691a820895e3beb60ec36228e497e410c78ed8f7cb73bddf67eae033f24612922dbc0598c7aed13b21cf620042bc773213a214d39029263328c26433cecb1c86e387ac8e8ff7d49908488280ff051210a911cbe258972440a72d827c841c269076be5ec767937ad6e65e98b3f5a2ea3c51360578b8bd5e2af6a71a55a5cad169760a9250f2b5f3260636484e2415e263e21443827e3ece964fa3a59c6c7b01e27eb6198a718353ee3119997a7a25c652ea9e6f3189d2df1905f90a588c007ef8f8f0b6380e5f351e95bc140a4260e306a76c00fa64683c008b07759488b07468d8cef10dedf2ec782382e4542bc0c753be7cec8bb925e578f53a58d65839156ee1a04196535a389650c9a6e307df0c4a8c913fbf84880b415d9e48987a6a1dcc3831cb057b7862117df6c9870a5f542793b835163038f109d7f70ae1bfaa7bb82e8bf5a6334a271dd7a6cf43ec73aba9f419ecddb58af495010a19b7c6446e6804c6df12d55d6a892a64a822a5b54f94095389d8b01abba0746e7213593c303927fb6ddba8e822f0a119948200229305bd3c4133e22424fd96420c96bff8724d47cacf4bea0a5de947641124b103a2c9310876b8cd5dbdc60b9b52da8b24f95ef90dbb9029011783342780edfe3414a951f1fb5d4099c83516d0d7af513aeabd7c9b07a9fd456181901c838fcba219ce6f3a785393308ce7620d460abc5639046639a5c4886edaee7713608ea6d599f0badaca8a998ba503083d4d50ea40be75cb130ea6a5c9f5ffba6285c56a128a77395cddc2528baad4251d3e44faabc36ab488f5528b454962aafa8b24c63093320bd560139cd2f95b32fcd20b8ad82a06e6caa8538cca6a6b1d1e56c4bb3d722908344393bafe68ecc50582610a885b6913181e0b26c7e963e1d9ab3d063190beade82ba93d40ebf9a10e1b64ca0a5a313fda2d4da946ecba4595a39547fe75a21b818eb7e1c3b49b59036ad858bb1ac23a8724263efa8b2479579333a2e6d0a74763982eb867ecf82977157e53afe02cc03d683dd0c0000');
INSERT INTO public.bulletins VALUES ('d4cc52d23f1ed69fed426e30f69f06be344c06d5c2b8d600248fdb2a5c272bb8', 1789004100.002746, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（暴風）', 1789004100, false, '\x1f8b0800000000000003bd565b4f1a41147ef757105e1b995d2e16c9b0a6569b9a266d53699bf4a55965c4b5b06b6035fae652e2a5b5c1deb452a9da5a422f5e28c4524afc33e32ef0c45fe88115acb05ad2987dd93d67f69ccc77be73bed9c17d33a1a0659a842382247aadac8db15a88382af90531e0b5def7dde8765bfbb82e7c8f4c4a61d902c162c46b1d97e5490f42e0d99e08917169ca16906c13936822c4c31a8bac7aa0878cfc3b9604498888723f1f112290c9e1eb922887a520877d821c249c76b056ce6c977753ea56863efdad65d35a2c0e76b5b8582dfea81657aac5d56a71095c2d91ab7c4c838d919e8a077899f88410e1ec8cbda79be9ed66191fc37a1c2e0fc33cc2a8f9190fcbbc3c15e12a7309359fc7e8c4c5837e4196c2021fbc3336268c02960f87a52f051d911a3fc0a83500df9d1a090223c0de79296d1118352bbe49787fa71c0be298140ef132f4ed943bbdee4a6a5dfd992c6d2ceb8cb473d724486fab114d2ce3b1b340d315a6179e18b544621f1f0e908e325b22f1e034b47b688003f61ad610d4e29b9d245c391dd5763f61d45cc0c3a4c63f04378cdaa75b82e8ffbfc16866e386f5409f7d8eb5b91e439dadcbb8d693a020c234f9c88ccc0199dae22baaac512545953855b6a8f2962a313a1705566b11189da6d44d0ef74bfed94efb3a02b1284464228108a4c06c5d130ff9b0083365918124aff50249a8f968e94d414bbe2ced82249620754826210ed7196b8c7969bd50de36180baaec53e52bd476aa00a4275e0b139ec3b7799052e5db3b2d7904fb6054f741af7ec239aeda19b63627750f233d01e99b5f3684e37cfeb8306704c1de09843aecbfa571a612c6d528e2e414d0d9ba8812351955170a46781c9de039b34fbb583bea8aba1aab1d5efb86289c66a128a7b295cdec39285c66a1a80bf23b555e1875a4c72c145a324395e75459a6d1b81190ab660139ce2f9533cf8c20b8cd82a06e6caa85181c4c2d6786c3de91602f452007f172665ecd1e1aa1304d20d00b6d236d00c169dae1597a9f3366a1c73416d4bd057527a1e53e1b10e1364da0a5c3a3da2da97d28dda649b3b492537f65db213819f37e1c3b09b59032ec8593316d22a87244a3afa9b2479579233ace1d0a74723382bb46ed92052ffda2ca75fd01d5f8a3d8da0c0000');
INSERT INTO public.bulletins VALUES ('50e81637c5f818ebea7fbdaba07d0f6757cdede9e6aba15e0d42c1a57f947ee3', 1789004100.061611, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（波浪）', 1789003320, false, '\x1f8b0800000000000003bd565d4f1341147de757347d3574b6a54069a64b44301213345235f1c52c74288bed6eb35d08bcb1b5e14331c52f10a402061b44f9a845acb5e1cf0cbbdb3ef52f78b7db166c17253eec4b7b67f6ded933e79e333bb8773a1a714c1129ce8b42c0e976314e071146c5102f8403cefbc19bed3e672fdb86ef919828c90e4816e201e7b82cc7fc08c1c8f5848f8f8b93aeb0e89a88a1892807736ee43413fd64e4dfb92442a24490fbb8381f874a16df10055912232c0ef27284b0dad16a29bb5ddacfa85b59faf49796dbd59229882bc5854af15ba5b85c29ae548a8b30d4721fb5ef7b10636496e27e4e26413e4a580fe3e96a677adadd4c9071fb3d1e3fc33cc2a8f1180fcb9c3c1967cbb3eb6a3e8f516d880742bc2c4a3c17b93336c68f02960f27fae78289484d1d61d49c80ef4e8e44801160efb292960c8c1a3bbe45b8d05539e68531518a7232f4ed9c3b73dfe5cc9afa23ad6f2c998cb472d720c86cab154d6ec6a4e91ad303bf183565e2202785c9952a9b32f1c014b47bb09f05f6ead120ec25381323acbe56286def62d498c0c3c4e01f92eb81f1e8362f84fe4f188d6a5c8f1e98da67ddaecec7b0cfe6696cf424c20ba0a62099965920535b78459555aa64a892a2ca1655de5225496713c0aa9181d179493564719f189ab96a5f47201745894c443081189ea97ae2212709a029870c24059c7fb1849a4fe86f0a5afaa5be0f965884d2419944595c650c0f71e0858ba2c0a83a059e0b1196e936a40841dd0ef56ed4ed80cc55ae4b84abad55fef24e4b9fc24bff58a8a3dbc3b80dd198ab21b30099482ee2a92d6cbea755a65439a4ca1e707deec8560867f9fc5961d60a82c72e086a3aa1ce17ac2074d8066125691c5e879628bc76a1286572e5cddc25283aed425135e457aabcb0ea48975d28b474962acfa9b24413292b20dd760139cb2f96b2cfac20f8ec82a06e6caa85241c4c4dc74487c73e8f1ea54ad93935776285c23683402fb48d5d0b085edbce4bfdfdb1350b5db6b1a01eccab3bebdaf1270b227cb619543f39356e49ada2f4d9664d7df958fd996b85e065ecfb70ecacab858c652fbc8c6d8aa0ca294dbca6ca0155e6ace8b85414a8763382eb8571c9823ff3a2cab6fd060a77b669da0c0000');
INSERT INTO public.bulletins VALUES ('4c72571649377b1f1089bdbd75ceb0b000f5b314a58dd2ee52152598c89be701', 1789004160.002493, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（波浪）', 1789004160, false, '\x1f8b0800000000000003bd565b4f1351107ee757347d35f46c2f94d29c2e11c1484cd048d5c417b3d043596c779bed42e08dad0d17c5146f2048050c368872a945acb5e1cf1c76b77dea5f70b64b4bd22e4a8cd99776e6ec4cf69b6fe63b3bb8773a1e734c1129c98b42c8e976314e071146c5082f4443cefbe19b9d01672fdb81ef918428c90e08169221e7b82c27820881e77ac227c7c5495754744d24d0449c833337729a814132f2f75812237122c87d5c924f42268b6f88822c8931168779394658ed68b592dfaeece7d4ad3c7dfa4b2bec6ae90cd8b5f242adfcad565eae95576ae54570b5c247edfb1ed81899a9b89f9349988f13d6c378fc9d4c4fa79b0933eea0d71f64984718351fe361999327936c75765d2d16313a77f14084974589e76277c6c6f851c0f2e144ff5c3211a999238c5a03f0ddc991183002ec5d96d2168151b3e25b848b5c95635e1813a5382743df2eb833ebaee6d6d41f597d63c964a49dbb2641665bad687233264dd7981ef8c5a825128739294aae94d9128907a6a0dd83fd2cb0d7b006a196f04c82b0fa5aa9b2bd8b51f3000f13837f086e18c6a3dbbc10f9b7c16866e386f5c09c7dd6edea7a0c75b61e63a327315e80690a9369990532b585575459a54a8e2a19aa6c51e52d55d2743605ac1a11185da4d44d16f7899199abf6750462519cc844041188d199ba261e72920033e59081a490f30f92508b29fd4d49cbbed4f741128b903a2893388beb8c35c6dc64b97d2ca87248953da8ed4201c84cbc2e118ec5431c48a9fae59d963d85f76054f741af11c27abb3d8cdb9893ba87919980cc97ff6f0867c5e25969d60a82c72e086a36a5ce97ac20786d83b09236eeab434b143ebb50547285ea66e112145d76a1a86bf02b555e5875c46f170a2d9ba7ca73aa2cd154c60a48b75d40ce8a8b95fc332b0801bb20a81b9b6a290d7751cb35e1f5d8a7d1a34c253fa7164eac50d82610e885b6b16b01c167db7da9bf3fb666c16f1b0beac1bcbab3ae1d7fb22022609b40f5935363316a1fca806dd2d4978fd59f8576083ec6be0fc7ceba5aca59f6c2c7d836115439a5a9d75439a0ca9c151d970e053a5f8660bd30f62af8337753b6e3370e993fa9cd0c0000');
INSERT INTO public.bulletins VALUES ('23ab210c87083cb88fc7ee9e5500e3d456d3774fb62a72720fe6cd850ededcf0', 1789004280.00338, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（大雨）', 1789004280, false, '\x1f8b0800000000000003bd565b4f1341147ee757347d3574b617b034c312118cc4448d544d7c310b1d60b1dd25db85c01bdb122e0a290a825c2a906045b9d612acb5e1cf0cbb6d9ffa173cdb6d8bb40b5663f6a53d3373cee49bef7cdfece08ef150d03646a4302f0aed76a783b1db88d02f067861b0ddfed47fafd96bef609bf01332224ab20d928570bb7d4896477c08c1c8f18a0f0f89a38e41d1313c8286431ccc3991dd48f491be3fe79220091141eee4c27c182a597c571464490cb2d8cfcb41c26a27abf9e44efe30a16e2769f4a796dad3a6621017b3b3c5ecb76276b1985d2966e760a8ee7e2e6cec418c91518abb3899f8f910615d8cabb599696b76327ec6e9737b7d0cf302a3ea32ee95397934cc1626d7d5741aa3f2107707785994782ef8686080ef072c1fcf725f320622357682516d027e3cda17044680bdeb4aea3230aa9ef83ee1028d72cc0b03a214e264e8db2577c6b90b8935f57b3cb7396f3052cf5d9520a3ad6634391983a65b4c1bfc62549389fd9c34481aaaacc9c4dd63d0ee9e2e16d8ab443d7016ffc40861736b99fcce1e46d509dc4b74fe21b912e84b0f7821f06fc2a856e34af4ccd03eeb74b4bc8473d64e63bd27415e0035f9c9b8cc0299daec3baaac522541951855b6a9f29e2a53743202acea19185d96944216778a818946fbda07b9284464228209c4c18992279e7392009ab2c94052bbfd064ba8e9486e39a3c5dfe60ec1127350da2393108b4b8ce1871c7881460f68748d46f78bd9a5df0582516919fc17202ce3d6650941c51a95ce54ac818c1def48842bef5bd8ffa0c5cf01c0958ddcb75d8c531790b11b320a9081ea266ccb0636752159005194ec7f6563cfdf23bc48a72f329366085d8d202c1fdd60a2de545439a6ca5750c6e5fd514f921a8fa8331933086ecb20ac4ce9f7dcb1290a8f5528f28954612b750d8a16ab5094bc7b409505b38eb45a85428b27a9f2862af33412330372db2a2017e9b97cf2b51904af5510d4cd2d3533057758cd2de27659e7d193583e39ada6cecc50586610e885b6b96702c1d3d075fa3f2eabdcc6a9390bad96b1a01ecda8bbebdae9271322bc9619347776ae3fa8ea45e9b5cc9ab9c553f547aa1e8287b1eec3b1bbae6612a6bdf0309629822ae734b2449523aa4c9bd171ad2850f91105af0ffd3d067fc69b966dfa057cea8f90050d0000');
INSERT INTO public.bulletins VALUES ('7629bb5c1fbb1fdec4cd3d7536f97d4b6ee62b61f77485e74b0bcc4b447c12e1', 1789004340.002798, 'test', 'applied', NULL, '気象警報・注意報（Ｒ０６）（大雨）', 1789004340, false, '\x1f8b0800000000000003bd565b4f1a41147ef757105e1b99e5a22219d6d46a53d3a46d2a6d93be34ab8cb816760dac46df5c205e5a0db6b55a2f544d2ca5f54a319652e29f19778127fe42cfb28029ac2d699a7d8133bbe74cbef9cef79d1ddc37130a5aa64938c28b82d76ab731560b1146453f2f04bcd627bebb9d6e6b1fdb811f9349312c5920598878ade39234e9410856b6977c645c9cb20544dbc4249a0871f0cc8eac7aa2878cfc3d9704498808523f17e12350c9e23ba22085c5208b7dbc1424ac7ab651caec978e53ca5e86c67eaad9b41a4f405c292c560adf2a85d54a61bd525882a572f0b9bc9d861823bd140f7012f1f121c23a18477727d3db69677c8cdde3ecf530cc738c1aaff1b0c4495311b63cb7a5e47218d59678d0cf4b6298e7820fc7c6f851c0f2f1a2f825af23521267183527e0475323416004d8bba9a42503a3c689ef11cedf2ec7bc302686439c047dbbe64e3f7739b5a97c4f16779675465ab96b10a4b7d588263ba3d3748bd17e316acac43e2e1c206d553665e2c16968f7d0000becd5a321388b6f7692b0c5cd7c693f8d51e3011e261aff905c0fb457f779c1ff6fc26854e37af454d73e6bb775bd8073363fc65a4f82bc006af29119890532d5c5b754dea0728aca092aef51f93d95e3742e0aac6a19185d97544316f78bfed976fb3a02b9284424228209c4c06cd513cfb8b0009ab2484092d7fa074b28b968712daf26df148fc1124b503a2491108bab8ce1071c7881c68e686c93c60e2b85355d20ca4aa60cc4572d865135095ce827accba9891382ba41eafda91b04e9fbde0e13aeb67bf9f0839abc0418bf6de4ec7130764d46fa6e482f403a3693115ee57257f93923848e7610d68eae33d16a2d2a9f52f92be8e37a8ab492a424a3ca42de0882d33408eb716dda9d1aa2709985a294ca9677b337a0e8320b45d5c147545e31ea48b75928d46486caafa9bc4ca30923203d6601b9ca2d9532af8c20b8cd82a0ecec2af9384cb2a629e27498e7d1b3442933af642f8c50986610e885ba933680e06a6b9cfe8f6155dc3e3766a1db3416949305e5604b3dff644084db3483162f2eb56b55ab28dda659b3b87aaefcc8b6427031e67d380eb6947ccab0172ec6344550f99246df51f984caf34674dc280a54bb4ac1ed43bb95c19f7eb3653b7e01dc77a9aa0b0d0000');
INSERT INTO public.changes VALUES (1, '56719b8f9eea9a32c22225284da6883534ad013b94f80a20b7447b090772c3e4', 1789002000.83978, false, '37', '3720100', '{"kind":"issued","alert":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["03"],"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:00:00+09:00","headline":"警戒してください。"}}}');
INSERT INTO public.changes VALUES (2, '56719b8f9eea9a32c22225284da6883534ad013b94f80a20b7447b090772c3e4', 1789002000.83978, false, '37', '3720200', '{"kind":"issued","alert":{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"],"news":["03"],"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:00:00+09:00","headline":"警戒してください。"}}}');
INSERT INTO public.changes VALUES (3, 'c654f1021da948a87026e1476057ddaeb60eb20d27114b3194a7bd520bf591c8', 1789002060.002953, false, '37', '3720100', '{"kind":"issued","alert":{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z","source":{"title":"架空川レベル３氾濫警報","office":"架空気象台","reported_at":"2026-09-10T10:01:00+09:00","headline":"警戒してください。"}}}');
INSERT INTO public.changes VALUES (4, 'b6aa2be7e64e698ab854056ac1eb26ebe050b7bd8d0874f0a097039529a374bf', 1789002120.002045, false, '37', '370000', '{"kind":"issued","alert":{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z","source":{"title":"早期注意情報","office":"架空気象台","reported_at":"2026-09-10T10:02:00+09:00","headline":"警戒してください。"}},"gained":"medium"}');
INSERT INTO public.changes VALUES (5, '2b2d13c6e21395c89a54b47cacdc6acacae9569fb89a8e82f71368630cac33ac', 1789003200.001988, false, '37', '3720300', '{"kind":"issued","alert":{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["14"],"source":{"title":"気象警報・注意報（集約通報）","office":"架空気象台","reported_at":"2026-09-10T10:20:00+09:00","headline":"警戒してください。"}}}');
INSERT INTO public.changes VALUES (6, 'eeeedf2b2d91b6a48d2f2f95177fb207c09a7fc9a966278bf67857e31352c32a', 1789003260.001974, false, '37', '3720300', '{"kind":"issued","alert":{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"advisory","name":"強風注意報","name_en":"Advisory (Gale)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["15"],"source":{"title":"香川県暴風警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:21:00+09:00","headline":"警戒してください。"}}}');
INSERT INTO public.changes VALUES (7, 'd4cc52d23f1ed69fed426e30f69f06be344c06d5c2b8d600248fdb2a5c272bb8', 1789004100.002746, false, '37', '3720300', '{"kind":"upgraded","alert":{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["05"],"source":{"title":"香川県暴風警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:21:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"advisory","name":"強風注意報","name_en":"Advisory (Gale)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]}}');
INSERT INTO public.changes VALUES (8, '50e81637c5f818ebea7fbdaba07d0f6757cdede9e6aba15e0d42c1a57f947ee3', 1789004100.061611, false, '37', '3720100', '{"kind":"issued","alert":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["07"],"source":{"title":"香川県波浪警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:22:00+09:00","headline":"警戒してください。"}}}');
INSERT INTO public.changes VALUES (9, '4c72571649377b1f1089bdbd75ceb0b000f5b314a58dd2ee52152598c89be701', 1789004160.002493, false, '37', '3720100', '{"kind":"lifted","alert":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["07"],"source":{"title":"香川県波浪警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:36:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}}');
INSERT INTO public.changes VALUES (10, '23ab210c87083cb88fc7ee9e5500e3d456d3774fb62a72720fe6cd850ededcf0', 1789004280.00338, false, '37', '3720200', '{"kind":"upgraded","alert":{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"],"news":["43"],"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:38:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"]}}');
INSERT INTO public.changes VALUES (11, '7629bb5c1fbb1fdec4cd3d7536f97d4b6ee62b61f77485e74b0bcc4b447c12e1', 1789004340.002798, false, '37', '3720100', '{"kind":"upgraded","alert":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["43"],"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:39:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}}');
INSERT INTO public.deliveries VALUES (1, 7193178188558840582, 5, 0, 1, 'sent', 1789002000.558939);
INSERT INTO public.deliveries VALUES (2, 7508181025472775621, 6, 0, 1, 'sent', 1789002000.653277);
INSERT INTO public.deliveries VALUES (3, 4357680330652643627, 1, 4, 1, 'sent', 1789002001.053365);
INSERT INTO public.deliveries VALUES (7, 1148232437029551955, 4, 4, 1, 'sent', 1789002001.053365);
INSERT INTO public.deliveries VALUES (4, 4357680330652643627, 2, 4, 1, 'sent', 1789002001.065084);
INSERT INTO public.deliveries VALUES (5, 4357680330652643627, 3, 4, 1, 'sent', 1789002001.065084);
INSERT INTO public.deliveries VALUES (6, 4357680330652643627, 7, 4, 1, 'sent', 1789002001.065084);
INSERT INTO public.deliveries VALUES (8, 8039194547990789437, 1, 4, 1, 'sent', 1789002060.106987);
INSERT INTO public.deliveries VALUES (9, 8039194547990789437, 2, 4, 1, 'sent', 1789002060.115515);
INSERT INTO public.deliveries VALUES (10, 8039194547990789437, 3, 4, 1, 'sent', 1789002060.115515);
INSERT INTO public.deliveries VALUES (11, 8039194547990789437, 7, 4, 1, 'sent', 1789002060.115515);
INSERT INTO public.deliveries VALUES (12, 7993236685341363296, 1, 2, 1, 'sent', 1789002120.04177);
INSERT INTO public.deliveries VALUES (13, 6119621155223770857, 1, 3, 1, 'sent', 1789003200.038053);
INSERT INTO public.deliveries VALUES (14, 3992019686818083684, 1, 3, 1, 'sent', 1789003260.03804);
INSERT INTO public.deliveries VALUES (15, 400408447834482025, 1, 4, 1, 'sent', 1789004100.044645);
INSERT INTO public.deliveries VALUES (16, 5453256892702324890, 1, 4, 1, 'sent', 1789004100.10768);
INSERT INTO public.deliveries VALUES (17, 9040140615380952152, 2, 4, 1, 'sent', 1789004105.117525);
INSERT INTO public.deliveries VALUES (18, 9040140615380952152, 3, 4, 1, 'sent', 1789004105.117525);
INSERT INTO public.deliveries VALUES (19, 9040140615380952152, 7, 4, 1, 'sent', 1789004105.117525);
INSERT INTO public.deliveries VALUES (20, 2099059672784511615, 1, 0, 1, 'sent', 1789004160.056674);
INSERT INTO public.deliveries VALUES (21, 8126390527012477468, 2, 0, 1, 'sent', 1789004160.06149);
INSERT INTO public.deliveries VALUES (22, 8126390527012477468, 3, 0, 1, 'sent', 1789004160.06149);
INSERT INTO public.deliveries VALUES (23, 8126390527012477468, 7, 0, 1, 'sent', 1789004160.06149);
INSERT INTO public.deliveries VALUES (24, 2517478607578153929, 4, 5, 1, NULL, NULL);
INSERT INTO public.deliveries VALUES (25, 8856235458435640229, 1, 5, 0, NULL, NULL);
INSERT INTO public.deliveries VALUES (26, 8339130799398987519, 2, 5, 0, NULL, NULL);
INSERT INTO public.deliveries VALUES (27, 8339130799398987519, 7, 5, 0, NULL, NULL);
INSERT INTO public.destinations VALUES (1, 'd153d893045dcb1735aaadd42af18df8', 'webhook', '7596c129cf41b69ad784cd07e20c7043', '{"channel":"webhook","address":"http://127.0.0.1:18471/plant","language":"ja","secrets":["whsec_a2VpaG8tdGVzdC1zZWNyZXQtMDEyMzQ1Njc4OQ=="],"subscriptions":["plant"]}', NULL, NULL, NULL, 0, false, false);
INSERT INTO public.destinations VALUES (5, 'notice/4518d54b0371402603e4d4e11b90a01a', 'email', NULL, '{"channel":"email","address":"resident@example.test","language":"ja","subscriptions":[]}', NULL, NULL, NULL, 0, false, false);
INSERT INTO public.destinations VALUES (6, 'notice/1fa942026dad5f5d5b990a22b4371c35', 'email', NULL, '{"channel":"email","address":"undecided@example.test","language":"ja","subscriptions":[]}', NULL, NULL, NULL, 0, false, false);
INSERT INTO public.destinations VALUES (2, 'a591d3be7458b7582358c4cf68266d2c', 'email', 'b4d16585f77073c885675b1322e3093c', '{"channel":"email","address":"school@example.test","language":"ja","subscriptions":["school"]}', '{"threads":{"warning/rain":"msg_3c79972c3941f12b_2","flood/flood":"msg_6f90f4d9113f7d3d_2","warning/wave":"msg_7d7507fe335ce458_2"}}', NULL, NULL, 0, false, false);
INSERT INTO public.destinations VALUES (7, '4518d54b0371402603e4d4e11b90a01a', 'email', 'b4d16585f77073c885675b1322e3093c', '{"channel":"email","address":"resident@example.test","language":"ja","subscriptions":["web-5e213988067249bd"]}', '{"threads":{"warning/rain":"msg_3c79972c3941f12b_7","flood/flood":"msg_6f90f4d9113f7d3d_7","warning/wave":"msg_7d7507fe335ce458_7"}}', NULL, NULL, 0, false, false);
INSERT INTO public.destinations VALUES (3, '9ec5312ea8cf14eff71c408c67d6f68f', 'email', NULL, NULL, NULL, NULL, NULL, 0, false, false);
INSERT INTO public.destinations VALUES (4, '814613be449fd70a6a9f9f8360d64756', 'webhook', '9d0952e1581874400409088beac6381c', '{"channel":"webhook","address":"http://127.0.0.1:18471/depot","language":"ja","secrets":["whsec_a2VpaG8tdGVzdC1zZWNyZXQtMDEyMzQ1Njc4OQ=="],"guarded":true,"subscriptions":["depot"]}', '{}', 1789004280.042234, NULL, 0, false, false);
INSERT INTO public.facts VALUES ('signing key', 'eb8d1bd9dd9b9edd91b9cd0bcf7f9ae4bcee1a0f493363b3694bb41c82a00dc9');
INSERT INTO public.facts VALUES ('subscription files', '');
INSERT INTO public.lanes VALUES (4, 'webhook', -5, 1789004280.1577837, NULL, false, false);
INSERT INTO public.lanes VALUES (1, 'webhook', -5, 1789004340.002798, NULL, false, false);
INSERT INTO public.lanes VALUES (2, 'email', -5, 1789004340.002798, NULL, false, false);
INSERT INTO public.lanes VALUES (7, 'email', -5, 1789004340.002798, NULL, false, false);
INSERT INTO public.notifications VALUES (7193178188558840582, NULL, 1789002000.527605, '{"drill":false,"since":"2026-09-10T10:00:00.527605+09:00","changes":[],"in_force":[],"notice":{"kind":"confirm","link":"https://alerts.example.test/confirm/etFSGke7cVKdH7Xf3_Tuq_sTXcvrSZj8?lang=ja","lines":["香川県高松市"]}}');
INSERT INTO public.notifications VALUES (7508181025472775621, NULL, 1789002000.633894, '{"drill":false,"since":"2026-09-10T10:00:00.633894+09:00","changes":[],"in_force":[],"notice":{"kind":"confirm","link":"https://alerts.example.test/confirm/dDl5H8ObOZxBkJOpgED1zol-dreGvIXQ?lang=ja","lines":["香川県高松市"]}}');
INSERT INTO public.notifications VALUES (4357680330652643627, '56719b8f9eea9a32c22225284da6883534ad013b94f80a20b7447b090772c3e4', 1789002000.83978, '{"drill":false,"since":"2026-09-10T01:00:00Z","changes":[{"kind":"issued","alert":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["03"],"details":{"code":"03"},"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:00:00+09:00","headline":"警戒してください。"}}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}]}');
INSERT INTO public.notifications VALUES (1148232437029551955, '56719b8f9eea9a32c22225284da6883534ad013b94f80a20b7447b090772c3e4', 1789002000.83978, '{"drill":false,"since":"2026-09-10T01:00:00Z","changes":[{"kind":"issued","alert":{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"],"news":["03"],"details":{"code":"03"},"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:00:00+09:00","headline":"警戒してください。"}}}],"in_force":[{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"]}]}');
INSERT INTO public.notifications VALUES (8039194547990789437, 'c654f1021da948a87026e1476057ddaeb60eb20d27114b3194a7bd520bf591c8', 1789002060.002953, '{"drill":false,"since":"2026-09-10T01:01:00Z","changes":[{"kind":"issued","alert":{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z","details":{"at_risk":[{"city":"高松市","city_code":"3720100","districts":["川端","中島"]}],"levels":[{"type":"水位","place":"架空橋","values":[{"period":{"id":"1","start":"2026-09-10T10:01:00+09:00","duration":"PT1H"},"quantity":{"element":"WaterLevel","type":"水位","text":"3.50","value":3.5,"unit":"m","ref":"1"}},{"period":{"id":"2","start":"2026-09-10T11:01:00+09:00","duration":"PT1H"},"quantity":{"element":"WaterLevel","type":"水位","text":"4.25","value":4.25,"unit":"m","ref":"2"}},{"period":{"id":"3","start":"2026-09-10T12:01:00+09:00","duration":"PT1H"},"quantity":{"element":"WaterLevel","type":"水位","text":"4.00","value":4.0,"unit":"m","ref":"3"}}]}],"gauges":[{"area":{"name":"架空橋"},"criteria":[{"element":"WaterLevel","type":"レベル２氾濫注意水位","text":"3.00","value":3.0,"unit":"m"},{"element":"WaterLevel","type":"レベル３避難判断水位","text":"4.00","value":4.0,"unit":"m"},{"element":"WaterLevel","type":"レベル４氾濫危険水位","text":"4.50","value":4.5,"unit":"m"}]}]},"source":{"title":"架空川レベル３氾濫警報","office":"架空気象台","reported_at":"2026-09-10T10:01:00+09:00","headline":"警戒してください。"}}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"}],"continues":["warning/rain"]}');
INSERT INTO public.notifications VALUES (7993236685341363296, 'b6aa2be7e64e698ab854056ac1eb26ebe050b7bd8d0874f0a097039529a374bf', 1789002120.002045, '{"drill":false,"since":"2026-09-10T01:02:00Z","changes":[{"kind":"issued","alert":{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z","details":{"area":{"name":"香川県","code":"370000"},"periods":[{"id":"1","start":"2026-09-12T00:00:00+09:00","duration":"PT24H"},{"id":"2","start":"2026-09-13T00:00:00+09:00","duration":"PT24H"},{"id":"3","start":"2026-09-14T00:00:00+09:00","duration":"PT24H"}],"rows":[{"element":"風（風雪）","ranks":["medium","no_value","no_value"]}]},"source":{"title":"早期注意情報","office":"架空気象台","reported_at":"2026-09-10T10:02:00+09:00","headline":"警戒してください。"}},"gained":"medium"}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"},{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}],"continues":["flood/flood","warning/rain"]}');
INSERT INTO public.notifications VALUES (6119621155223770857, '2b2d13c6e21395c89a54b47cacdc6acacae9569fb89a8e82f71368630cac33ac', 1789003200.001988, '{"drill":false,"since":"2026-09-10T01:20:00Z","changes":[{"kind":"issued","alert":{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["14"],"details":{"code":"14","issued_at":"2026-09-10T00:00:00+09:00"},"source":{"title":"気象警報・注意報（集約通報）","office":"架空気象台","reported_at":"2026-09-10T10:20:00+09:00","headline":"警戒してください。"}}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"},{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}],"continues":["flood/flood","likelihood/wind","warning/rain"]}');
INSERT INTO public.notifications VALUES (2099059672784511615, '4c72571649377b1f1089bdbd75ceb0b000f5b314a58dd2ee52152598c89be701', 1789004160.002493, '{"drill":false,"since":"2026-09-10T01:36:00Z","changes":[{"kind":"lifted","alert":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["07"],"source":{"title":"香川県波浪警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:36:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"},{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}],"continues":["flood/flood","likelihood/wind","warning/rain","warning/thunder","warning/wave","warning/wind"]}');
INSERT INTO public.notifications VALUES (3992019686818083684, 'eeeedf2b2d91b6a48d2f2f95177fb207c09a7fc9a966278bf67857e31352c32a', 1789003260.001974, '{"drill":false,"since":"2026-09-10T01:21:00Z","changes":[{"kind":"issued","alert":{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"advisory","name":"強風注意報","name_en":"Advisory (Gale)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["15"],"details":{"code":"15"},"source":{"title":"香川県暴風警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:21:00+09:00","headline":"警戒してください。"}}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"},{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"advisory","name":"強風注意報","name_en":"Advisory (Gale)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}],"continues":["flood/flood","likelihood/wind","warning/rain","warning/thunder"]}');
INSERT INTO public.notifications VALUES (400408447834482025, 'd4cc52d23f1ed69fed426e30f69f06be344c06d5c2b8d600248fdb2a5c272bb8', 1789004100.002746, '{"drill":false,"since":"2026-09-10T01:35:00Z","changes":[{"kind":"upgraded","alert":{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["05"],"details":{"code":"05"},"source":{"title":"香川県暴風警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:21:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"advisory","name":"強風注意報","name_en":"Advisory (Gale)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"},{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}],"continues":["flood/flood","likelihood/wind","warning/rain","warning/thunder","warning/wind"]}');
INSERT INTO public.notifications VALUES (5453256892702324890, '50e81637c5f818ebea7fbdaba07d0f6757cdede9e6aba15e0d42c1a57f947ee3', 1789004100.061611, '{"drill":false,"since":"2026-09-10T01:22:00Z","changes":[{"kind":"issued","alert":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["07"],"details":{"code":"07"},"source":{"title":"香川県波浪警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:22:00+09:00","headline":"警戒してください。"}}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"},{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}],"continues":["flood/flood","likelihood/wind","warning/rain","warning/thunder","warning/wind"]}');
INSERT INTO public.notifications VALUES (9040140615380952152, '50e81637c5f818ebea7fbdaba07d0f6757cdede9e6aba15e0d42c1a57f947ee3', 1789004100.061611, '{"drill":false,"since":"2026-09-10T01:22:00Z","changes":[{"kind":"issued","alert":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["07"],"details":{"code":"07"},"source":{"title":"香川県波浪警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:22:00+09:00","headline":"警戒してください。"}}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"}],"continues":["flood/flood","warning/rain"]}');
INSERT INTO public.notifications VALUES (2517478607578153929, '23ab210c87083cb88fc7ee9e5500e3d456d3774fb62a72720fe6cd850ededcf0', 1789004280.00338, '{"drill":false,"since":"2026-09-10T01:38:00Z","changes":[{"kind":"upgraded","alert":{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"],"news":["43"],"details":{"code":"43"},"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:38:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"]}}],"in_force":[{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"]}],"continues":["warning/rain"]}');
INSERT INTO public.notifications VALUES (8126390527012477468, '4c72571649377b1f1089bdbd75ceb0b000f5b314a58dd2ee52152598c89be701', 1789004160.002493, '{"drill":false,"since":"2026-09-10T01:36:00Z","changes":[{"kind":"lifted","alert":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["07"],"source":{"title":"香川県波浪警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:36:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"}],"continues":["flood/flood","warning/rain","warning/wave"]}');
INSERT INTO public.notifications VALUES (8856235458435640229, '7629bb5c1fbb1fdec4cd3d7536f97d4b6ee62b61f77485e74b0bcc4b447c12e1', 1789004340.002798, '{"drill":false,"since":"2026-09-10T01:39:00Z","changes":[{"kind":"upgraded","alert":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["43"],"details":{"code":"43"},"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:39:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"},{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]},{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}],"continues":["flood/flood","likelihood/wind","warning/rain","warning/thunder","warning/wind"]}');
INSERT INTO public.notifications VALUES (8339130799398987519, '7629bb5c1fbb1fdec4cd3d7536f97d4b6ee62b61f77485e74b0bcc4b447c12e1', 1789004340.002798, '{"drill":false,"since":"2026-09-10T01:39:00Z","changes":[{"kind":"upgraded","alert":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["43"],"details":{"code":"43"},"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:39:00+09:00","headline":"警戒してください。"}},"previous":{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"warning","level":3,"name":"レベル３大雨警報","name_en":"Level 3 Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}}],"in_force":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]},{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"}],"continues":["flood/flood","warning/rain"]}');
INSERT INTO public.optouts VALUES ('9ec5312ea8cf14eff71c408c67d6f68f', 1789004160.092155);
INSERT INTO public.standings VALUES (false, 'flood/880000000100', 'flood/880000000100', '37', 1790211660, 1789002060.002953, '', '[{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z"}]', '{"slot":"flood/880000000100","stamp":"20260910T010100 120260910T010100 04f5db905352c9fed9","unit":"flood/880000000100","alerts":[{"key":"flood/880000000100","product":"flood","hazard":"flood","severity":"warning","level":3,"name":"レベル３氾濫警報","name_en":"Level 3 Warning (River Flood)","area":{"code":"880000000100","name":"架空川"},"reach":["3720100"],"expires_at":"2026-09-24T01:01:00Z","details":{"at_risk":[{"city":"高松市","city_code":"3720100","districts":["川端","中島"]}],"levels":[{"type":"水位","place":"架空橋","values":[{"period":{"id":"1","start":"2026-09-10T10:01:00+09:00","duration":"PT1H"},"quantity":{"element":"WaterLevel","type":"水位","text":"3.50","value":3.5,"unit":"m","ref":"1"}},{"period":{"id":"2","start":"2026-09-10T11:01:00+09:00","duration":"PT1H"},"quantity":{"element":"WaterLevel","type":"水位","text":"4.25","value":4.25,"unit":"m","ref":"2"}},{"period":{"id":"3","start":"2026-09-10T12:01:00+09:00","duration":"PT1H"},"quantity":{"element":"WaterLevel","type":"水位","text":"4.00","value":4.0,"unit":"m","ref":"3"}}]}],"gauges":[{"area":{"name":"架空橋"},"criteria":[{"element":"WaterLevel","type":"レベル２氾濫注意水位","text":"3.00","value":3.0,"unit":"m"},{"element":"WaterLevel","type":"レベル３避難判断水位","text":"4.00","value":4.0,"unit":"m"},{"element":"WaterLevel","type":"レベル４氾濫危険水位","text":"4.50","value":4.5,"unit":"m"}]}]},"source":{"title":"架空川レベル３氾濫警報","office":"架空気象台","reported_at":"2026-09-10T10:01:00+09:00","headline":"警戒してください。"}}],"told":{"flood/880000000100":{"headline":"bd9a0b19c2c3d534","details":"f317104e8c10cc6b"}},"memory":{"began_after":""}}');
INSERT INTO public.standings VALUES (false, 'likelihood/wind/37', 'likelihood/警報級の可能性（明後日以降）/架空気象台', '37', 1789225200, 1789002120.002045, '', '[{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z"}]', '{"slot":"likelihood/wind/37","stamp":"20260910T010200 120260910T010200 0251d1b9177c8c9228","unit":"likelihood/警報級の可能性（明後日以降）/架空気象台","alerts":[{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"expires_at":"2026-09-12T15:00:00Z","details":{"area":{"name":"香川県","code":"370000"},"periods":[{"id":"1","start":"2026-09-12T00:00:00+09:00","duration":"PT24H"},{"id":"2","start":"2026-09-13T00:00:00+09:00","duration":"PT24H"},{"id":"3","start":"2026-09-14T00:00:00+09:00","duration":"PT24H"}],"rows":[{"element":"風（風雪）","ranks":["medium","no_value","no_value"]}]},"source":{"title":"早期注意情報","office":"架空気象台","reported_at":"2026-09-10T10:02:00+09:00","headline":"警戒してください。"}}],"memory":{"layers":[{"area":{"code":"370000","name":"香川県"},"towns":["3720100","3720200","3720300","3720400","3720500","3720600","3720700","3720800","3732200","3732400","3734100","3736400","3738600","3738700","3740300","3740400","3740600"],"spans":[[496983,497007,1],[497007,497031,0],[497031,497055,0]],"coarse":true,"alert":{"key":"likelihood/wind/370000","product":"likelihood","hazard":"wind","severity":"outlook","likelihood":"medium","name":"警報級の可能性（暴風）","name_en":"Probability of Warnings (Wind)","area":{"code":"370000","name":"香川県"},"reach":["370000"],"details":{"area":{"name":"香川県","code":"370000"},"periods":[{"id":"1","start":"2026-09-12T00:00:00+09:00","duration":"PT24H"},{"id":"2","start":"2026-09-13T00:00:00+09:00","duration":"PT24H"},{"id":"3","start":"2026-09-14T00:00:00+09:00","duration":"PT24H"}],"rows":[{"element":"風（風雪）","ranks":["medium","no_value","no_value"]}]},"source":{"title":"早期注意情報","office":"架空気象台","reported_at":"2026-09-10T10:02:00+09:00","headline":"警戒してください。"}},"stamp":"20260910T010200 120260910T010200 0251d1b9177c8c9228","unit":"likelihood/警報級の可能性（明後日以降）/架空気象台"}],"high":[]}}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720300', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3720300","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/other/3720300', 'warning/summary', '37', 'Infinity', 1789003200.001988, '14', '[{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]}]', '{"slot":"warning/other/3720300","stamp":"20260910T011000 020260910T012000 000001100a4c9f3056fd509303734620de70f4ed","beneath":"","unit":"warning/summary","alerts":[{"key":"warning/thunder/3720300","product":"warning","hazard":"thunder","severity":"advisory","name":"雷注意報","name_en":"Advisory (Thunderstorm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["14"],"details":{"code":"14","issued_at":"2026-09-10T00:00:00+09:00"},"source":{"title":"気象警報・注意報（集約通報）","office":"架空気象台","reported_at":"2026-09-10T10:20:00+09:00","headline":"警戒してください。"}}],"told":{"warning/thunder/3720300":{"headline":"bd9a0b19c2c3d534","details":"aa092fc4ed28d72f"}}}');
INSERT INTO public.standings VALUES (false, 'floor/warning', '', NULL, NULL, 1789003200.001988, '', '[]', '{"slot":"floor/warning","stamp":"20260910T011000 020260910T012000 000001100a4c9f3056fd509"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720100', 'warning/rain/架空気象台', '37', 'Infinity', 1789004340.002798, '43', '[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}]', '{"slot":"warning/rain/3720100","stamp":"20260910T013900 120260910T013900 059b6722f9d3811ee7","unit":"warning/rain/架空気象台","alerts":[{"key":"warning/rain/3720100","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"],"news":["43"],"details":{"code":"43"},"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:39:00+09:00","headline":"警戒してください。"}}],"told":{"warning/rain/3720100":{"headline":"bd9a0b19c2c3d534","details":"63aa45b6e5d17575"}}}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720200', 'warning/rain/架空気象台', '37', 'Infinity', 1789004340.002798, '43', '[{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"]}]', '{"slot":"warning/rain/3720200","stamp":"20260910T013900 120260910T013900 056a79cdec8fa1c4a6","unit":"warning/rain/架空気象台","alerts":[{"key":"warning/rain/3720200","product":"warning","hazard":"rain","severity":"urgent","level":4,"name":"レベル４大雨危険警報","name_en":"Level 4 Urgent Warning (Heavy Rain)","area":{"code":"3720200","name":"丸亀市"},"reach":["3720200"],"news":["43"],"details":{"code":"43"},"source":{"title":"香川県大雨警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:39:00+09:00","headline":"警戒してください。"}}],"told":{"warning/rain/3720200":{"headline":"bd9a0b19c2c3d534","details":"63aa45b6e5d17575"}}}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720400', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3720400","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720500', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3720500","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720600', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3720600","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720700', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3720700","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3720800', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3720800","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3732200', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3732200","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3732400', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3732400","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3734100', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3734100","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3736400', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3736400","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3738600', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3738600","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720100', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3720100","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720200', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3720200","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720300', 'warning/wind/架空気象台', '37', 'Infinity', 1789004100.002746, '05', '[{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"]}]', '{"slot":"warning/wind/3720300","stamp":"20260910T012100 120260910T013500 1443eece9f9d196f32","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台","alerts":[{"key":"warning/wind/3720300","product":"warning","hazard":"wind","severity":"warning","name":"暴風警報","name_en":"Warning (Storm)","area":{"code":"3720300","name":"坂出市"},"reach":["3720300"],"news":["05"],"details":{"code":"05"},"source":{"title":"香川県暴風警報・注意報","office":"架空気象台","reported_at":"2026-09-10T10:21:00+09:00","headline":"警戒してください。"}}],"told":{"warning/wind/3720300":{"headline":"bd9a0b19c2c3d534","details":"1a45aa00e4445a29"}}}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720400', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3720400","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720500', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3720500","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720600', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3720600","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720700', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3720700","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3720800', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3720800","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3732200', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3732200","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3732400', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3732400","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3734100', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3734100","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3736400', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3736400","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3738600', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3738600","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3738700', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3738700","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3740300', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3740300","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3740400', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3740400","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wind/3740600', 'warning/wind/架空気象台', NULL, NULL, 1789004100.002746, '', '[]', '{"slot":"warning/wind/3740600","stamp":"20260910T012100 120260910T013500 10","mended":"20260910T013500 120260910T013500 1","unit":"warning/wind/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720100', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720100","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台","lifted":[{"key":"warning/wave/3720100","product":"warning","hazard":"wave","severity":"warning","name":"波浪警報","name_en":"Warning (High Waves)","area":{"code":"3720100","name":"高松市"},"reach":["3720100"]}]}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720200', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720200","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720300', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720300","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720400', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720400","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720500', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720500","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720600', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720600","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720700', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720700","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3720800', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3720800","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3732200', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3732200","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3732400', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3732400","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3734100', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3734100","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3736400', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3736400","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3738600', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3738600","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3738700', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3738700","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3740300', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3740300","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3740400', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3740400","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/wave/3740600', 'warning/wave/架空気象台', NULL, NULL, 1789004160.002493, '', '[]', '{"slot":"warning/wave/3740600","stamp":"20260910T013600 120260910T013600 00","unit":"warning/wave/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3738700', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3738700","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3740300', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3740300","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3740400', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3740400","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.standings VALUES (false, 'warning/rain/3740600', 'warning/rain/架空気象台', NULL, NULL, 1789004340.002798, '', '[]', '{"slot":"warning/rain/3740600","stamp":"20260910T013900 120260910T013900 00","unit":"warning/rain/架空気象台"}');
INSERT INTO public.subscriptions VALUES ('plant', 'files', 0, 1789002000.299359, NULL, 'd153d893045dcb1735aaadd42af18df8', NULL, false, '{"id":"plant","areas":["3720100","3720300"],"min_severity":"outlook","webhook":{"url":"http://127.0.0.1:18471/plant","secret":"whsec_a2VpaG8tdGVzdC1zZWNyZXQtMDEyMzQ1Njc4OQ==","previous_secret":null}}');
INSERT INTO public.subscriptions VALUES ('school', 'files', 1, 1789002000.299359, 'a591d3be7458b7582358c4cf68266d2c', NULL, NULL, false, '{"id":"school","areas":["3720100"],"email":"school@example.test"}');
INSERT INTO public.subscriptions VALUES ('leaver', 'files', 2, 1789002000.299359, '9ec5312ea8cf14eff71c408c67d6f68f', NULL, NULL, false, '{"id":"leaver","areas":["3720100"],"email":"leaver@example.test"}');
INSERT INTO public.subscriptions VALUES ('depot', 'api', 1789002000442, 1789002000.44257, NULL, '814613be449fd70a6a9f9f8360d64756', NULL, false, '{"id":"depot","areas":["3720200"],"webhook":{"url":"http://127.0.0.1:18471/depot","secret":"whsec_a2VpaG8tdGVzdC1zZWNyZXQtMDEyMzQ1Njc4OQ==","previous_secret":null}}');
INSERT INTO public.subscriptions VALUES ('web-5e213988067249bd', 'web', 1789002000746, 1789002000.746869, '4518d54b0371402603e4d4e11b90a01a', NULL, NULL, false, '{"id":"web-5e213988067249bd","areas":["3720100"],"email":"resident@example.test"}');
INSERT INTO public.tallies VALUES ('24265ca850d48089ecef47570bf30e4d', 1789005600.52412, 1);
INSERT INTO public.tallies VALUES ('5088bdf1c57775093ebbf68dfb2d0a84', 1789088400.525372, 1);
INSERT INTO public.tallies VALUES ('3c60f52a85ef0e1bdaf0f284d23d0632', 1789005600.519485, 2);
INSERT INTO public.tallies VALUES ('eeb7eab176db6329ccaffc9aceba118a', 1789005600.630515, 1);
INSERT INTO public.tallies VALUES ('48c9daf483adbcd6df0281cbcb19aafb', 1789088400.632028, 1);
INSERT INTO public.tokens VALUES ('e2a726c7e7626d399489acc6a01b00d3e6ea777b566b5a671cff1bd9557f35a3', 'confirm', '1fa942026dad5f5d5b990a22b4371c35', 1789088400.632984, '{"source":"web","subscription":{"id":"web-a5d15e6644441e35","areas":["3720100"],"min_severity":"warning","min_likelihood":"medium","hazards":null,"language":"ja","drills":false,"all_clear":true,"quiet_hours":null,"quiet_breakthrough":"urgent","paused":false,"email":"undecided@example.test","webhook":null,"fallback":null}}');
INSERT INTO public.tokens VALUES ('a4668e22357e44975749f2058b8465eed764f72cb7fa5db6023ad715cf3361ea', 'manage', '4518d54b0371402603e4d4e11b90a01a', 1789009200.773597, 'resident@example.test');
SELECT pg_catalog.setval('public.attempts_id_seq', 24, true);
SELECT pg_catalog.setval('public.changes_id_seq', 11, true);
SELECT pg_catalog.setval('public.deliveries_id_seq', 27, true);
SELECT pg_catalog.setval('public.destinations_id_seq', 7, true);
SELECT pg_catalog.setval('public.exports_id_seq', 1, false);
SELECT pg_catalog.setval('public.fanouts_id_seq', 16, true);
SELECT pg_catalog.setval('public.inbox_id_seq', 1, false);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT attempts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.audience_areas
    ADD CONSTRAINT audience_areas_pkey PRIMARY KEY (area, audience_id);
ALTER TABLE ONLY public.audiences
    ADD CONSTRAINT audiences_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.bulletins
    ADD CONSTRAINT bulletins_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.destinations
    ADD CONSTRAINT destinations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.downloads
    ADD CONSTRAINT downloads_pkey PRIMARY KEY (day);
ALTER TABLE ONLY public.duties
    ADD CONSTRAINT duties_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.entries
    ADD CONSTRAINT entries_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.exports
    ADD CONSTRAINT exports_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.facts
    ADD CONSTRAINT facts_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.fanouts
    ADD CONSTRAINT fanouts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.feeds
    ADD CONSTRAINT feeds_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.inbox
    ADD CONSTRAINT inbox_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT lanes_pkey PRIMARY KEY (destination_id);
ALTER TABLE ONLY public.notifications
    ADD CONSTRAINT notifications_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.optouts
    ADD CONSTRAINT optouts_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.standings
    ADD CONSTRAINT standings_pkey PRIMARY KEY (drill, slot);
ALTER TABLE ONLY public.subscriptions
    ADD CONSTRAINT subscriptions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT tallies_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (digest);
CREATE INDEX attempts_by_delivery ON public.attempts USING btree (delivery_id);
CREATE INDEX bulletins_by_time ON public.bulletins USING btree (received_at);
CREATE INDEX bulletins_by_title ON public.bulletins USING btree (title, sent_at);
CREATE INDEX changes_by_bulletin ON public.changes USING btree (bulletin);
CREATE INDEX changes_by_prefecture ON public.changes USING btree (prefecture, id);
CREATE INDEX deliveries_by_destination ON public.deliveries USING btree (destination_id, id);
CREATE INDEX deliveries_by_notification ON public.deliveries USING btree (notification_id);
CREATE INDEX deliveries_waiting ON public.deliveries USING btree (destination_id, id) WHERE (outcome IS NULL);
CREATE INDEX destinations_by_audience ON public.destinations USING btree (audience_id, id);
CREATE UNIQUE INDEX destinations_by_key ON public.destinations USING btree (key);
CREATE INDEX destinations_in_trouble ON public.destinations USING btree (id) WHERE (struggling OR covered);
CREATE INDEX entries_by_title ON public.entries USING btree (title, updated);
CREATE INDEX entries_waiting ON public.entries USING btree (updated) WHERE waiting;
CREATE INDEX fanouts_by_audience ON public.fanouts USING btree (audience_id);
CREATE INDEX fanouts_due ON public.fanouts USING btree (urgency, id);
CREATE INDEX lanes_due ON public.lanes USING btree (channel, urgency, due_at);
CREATE INDEX notifications_by_time ON public.notifications USING btree (created_at);
CREATE INDEX standings_in_force ON public.standings USING btree (prefecture) WHERE (until IS NOT NULL);
CREATE INDEX subscriptions_by_email ON public.subscriptions USING btree (email_key) WHERE (email_key IS NOT NULL);
CREATE INDEX subscriptions_by_fallback ON public.subscriptions USING btree (fallback_key) WHERE (fallback_key IS NOT NULL);
CREATE INDEX subscriptions_by_webhook ON public.subscriptions USING btree (webhook_key) WHERE (webhook_key IS NOT NULL);
CREATE INDEX tokens_by_key ON public.tokens USING btree (key);
