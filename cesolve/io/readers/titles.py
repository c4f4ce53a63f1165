"""What the titles of columns and attributes mean."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain

_END_WORDS = """source-target from-to src-dst src-dest src-tgt source-destination origin-destination
    query-subject query-target query-hit qseqid-sseqid left-right first-second head-tail bait-prey
    in-out ltable-rtable"""
_END_NAMES = [words.split("-") for words in _END_WORDS.split()]
_END_SUFFIXES = (("1", "2"), ("a", "b"), ("l", "r"), ("x", "y"), ("i", "j"), ("u", "v"))
_VERTEX_WORDS = "vertex|vertices|nodes?|ids?|names?|labels?|genes?|proteins?|records?|items?|person|sample"
_NOUNS = f"(?:{_VERTEX_WORDS}|user|entity|object|sequence|seq|interactor|symbol|unique|var)*"
_THINGS = """(?:accession|account|actor|article|assembly|author|barcode|cell|compound|contig|customer|document
    |drug|genome|identifier|individual|isolate|key|member|movie|organism|otu|paper|participant|patient|people
    |product|site|species|specimen|strain|student|tax(?:on|a)|term|transcript|word)s?"""
# The parts that two vertices of one kind play in a pair.
_ROLES = rf"""{"|".join(chain(*_END_NAMES[:-1]))}|(?:call|follow|send|receiv|trust|mention)(?:e[rde]|or)
    |alter|ego|child|parent|cit(?:ed|ing)|co(?:author|llaborator|ntact|worker)|dup(?:licate)?|original|friend
    |match(?:ed)?|neighbou?r|other|partner|peer|recipient|related|similar|start|end|winner|loser|manager
    |employee|candidate|canonical|master|ref(?:erence)?|rep(?:resentative)?|member|regulator|tf
    |spouse|sibling|relative"""
_WEIGHTS = r".*(?:weights?|scores?|(?<!dis)similarity|correlation|probability|confidence)"
_JUDGEMENTS = r"""(?:is|are|true|gold|clerical)?(?:match(?:e[sd])?|same\w*|dup(?:licate)?s?|link(?:ed)?|label)
    (?:status|type)?|(?:ground)?truth|gold|verdict|decision|judge?ment|answer|review(?:ed)?|accepted"""
_TITLES = {  # the usual titles of each kind of column
    "vertex": f"(?=.){_NOUNS}",
    "thing": f"(?=.){_NOUNS}(?:{_THINGS})?{_NOUNS}(?:list)?",
    "role": f"{_NOUNS}(?:{_THINGS})?(?:{_ROLES})(?:{_THINGS})?{_NOUNS}",
    "side": "(?:left|right|l|r)(?:record)?id|(?:unique|record|rec)?id(?:left|right|l|r)",
    "table": "(?:[lr]|left|right)table|(?:table|dataset|db|file)[ab12lr]|query|doc(?:ument)?",
    "distance": r"""(?!inv|neg|recip|\d|.*(?:(?<!dis)similarity|sim|weight|ratio)$)
        (?:.*(?:distan[cz]|dissimilarit|divergence|euclidean|hamming|manhattan|braycurtis|unifrac|rmsd
        |patristic|cophenetic|geodesic|wasserstein|mahalanobis|chebyshev|minkowski|canberra|cityblock).*
        |.*dists?(?:\d*|k?m|matrix)|levenshtein|k?m|miles|(?:kilo)?met(?:re|er)s
        |(?:n|num|pairwise)?(?:sn[pv]s?|(?:snp|allele)?(?:diffs|differences)|snpdiff|mismatches))""",
    "significance": r"""(?:adj(?:usted)?|raw|corrected|fdr|bh)?(?:[epq]val(?:ue)?s?|[pq]adj|fdr|adjp)
        (?:adj)?(?:usted)?""",
    "perhaps distance": r"""d|dd|diff\w*|delta|gap|len|\w*(?:length|error|loss|cost|penalty|rank|residual)
        |radius|separation|duration|significance|abstand|afstand|entfernung|minutes|hours|seconds|hops
        |\w*(?:mismatch|diff|diversity|substitution|mutation|(?<!cr)edit|snp)s?(?:count)?|mash|gower|aitchison|core
        |tn93|k2p|k80|jc69|bc|fst|dxy|d[ns]|k[als]|[ae]d|l[12]|emd|dtw|jsd|lev|r?mse|mae|1(?:minus)?(?:r|cor)
        |[pqe]|pv|prt?|p(?:corr|corrected|unc|perm|fisher)|bonferroni|holm|bh|sig|expect|pep|fwer|lfdr""",
    "vague": r"value|cost",
    "weight": f"w|wt|sim|cost|value|strength|corr|prob|{_WEIGHTS}",
    "amount": r"""cor|r|rho|tau|(?:pearson|spearman|kendall|jaccard|cosine|tanimoto|coef)\w*|[pf]ident|ani
        |\w*(?:identity|affinity|counts?)|bits|rating|trust|n|(?:n|num)?(?:calls|messages|interactions)
        |freq(?:uency)?""",
    "verdict": f"sign|polarity|(?:is)?positive|constraint(?:type)?|{_JUDGEMENTS}",
    "judgement": _JUDGEMENTS,
    "no sign": r"\w*(?:strand|directed|selected|hidden|visible|remark|comment|note|description)\w*",
    "no weight": r"""|.*(?:id|index|year|date|time|stamp|key|layer|type|directed|selected)|no|row|t|ts|day
        |week|month|hour|slice|snapshot|wave|round|start|end|kind|category""",
    "row number": "|unnamed0|index|nulldaskindex",  # in R, pandas and Dask
    "source": "source|(?:source)?dataset",
    "sure source": "sourcedataset",  # as in Splink
    "known": f"{_NOUNS}({'|'.join(chain(*_END_NAMES))}){_NOUNS}|(?=..){_NOUNS}.?|add|delete",
    "cluster": r"""(?:\w*(?:clusters?|community|class|family)|membership|entity|partition|module|component
        |truth|group|rep(?:resentative)?|centroid|leiden|louvain)(?:id|label|name|number|no)?""",
    "measure": r"""n(?:count|feature|gene|read)\w*|(?:percent|pct|mean|total)\w+|(?:umap|tsne|pc)\d
        |\w*(?:reads|share|fraction|percent\w*|pct|ratio|length|depth|coverage|abundance|total|umis?)""",
    "remark": r"(?:remark|comment|note|description|annotation)s?",
    "group": r"\w*group(?:id|label|name|number|no)?|(?:source)?dataset",
}
_ID = r"(?:(?<![a-zA-Z])id|I[dD])(?![a-z])"
_MAX_COLUMNS = 2000  # a wider table is a matrix


def plain_name(name: object) -> str:
    """A column name without letter case, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)$|\[.*\]$|[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def is_title(name: object, kind: str) -> bool:
    return re.fullmatch(_TITLES[kind], plain_name(name), re.VERBOSE) is not None


def value_kind(title: object) -> str:
    """What the title of some values says that they are, if anything. An amount is a less usual weight."""
    if re.search(r"(?i)^(?!.*log).*(?<![a-z])[pqe][\W_]?val(?:ue)?s?(?![a-z])", str(title)):
        return "significance"
    kinds = ("significance", "distance", "weight", "amount", "verdict")
    return next((kind for kind in kinds if is_title(title, kind)), "")


def is_id(name: object) -> bool:
    """Whether a title has the word id, as `id_crm` and `customerId` do."""
    return re.search(_ID, str(name)) is not None


def is_vertex_title(name: object) -> bool:
    return is_title(name, "thing") or (is_id(name) and not re.search(r"\d", str(name)))


def table_names(first: object, second: object) -> list[str]:
    """What two titles such as `id_crm` and `id_shop` name, unless that is one kind of vertex."""
    stems = [re.subn(rf"{_ID}|(?<=[a-z]{{3}})id$|[\W_](?i:key|no|nr)$", "", str(x)) for x in (first, second)]
    names = [plain_name(stem) for stem, _ in stems]
    if all(is_title(name, "table") for name in names):
        return names
    are_ids = all(count for _, count in stems) or all(is_title(name, "thing") for name in names)
    is_paired = paired_columns(names) or paired_columns([first, second]) or are_paired_names(*names)
    is_one_kind = is_paired or names[0][:4] == names[1][:4] or any(is_title(name, "role") for name in names)
    return names if are_ids and all(names) and not is_one_kind else []


def paired_columns(names: Sequence[object]) -> dict[tuple[int, int], str]:
    """The columns whose names differ only as source and target do, or as 1 and 2, and what they share."""
    plain = [plain_name(name) for name in names[:_MAX_COLUMNS]]
    column_of = {name: column for column, name in reversed(list(enumerate(plain)))}
    found: dict[tuple[int, int], str] = {}
    for column, name in enumerate(plain):
        twins = [(name.replace(a, b, 1), name.replace(a, "", 1)) for a, b in _END_NAMES if a in name]
        twins += [(name[:-1] + b, name[:-1]) for a, b in _END_SUFFIXES if name[1:].endswith(a)]
        twins += [("r" + name[1:], name[1:])] if re.match(r"(?i)l[_.][^\W_]", str(names[column])) else []
        found |= {(column, column_of[twin]): stem for twin, stem in reversed(twins) if twin in column_of}
    return found


def end_choices(names: Sequence[object]) -> list[tuple[int, int]]:
    """The pairs of columns whose names say that they hold the vertices. Several leave the choice open."""
    stems = paired_columns(names)
    known = [ends for ends, stem in stems.items() if re.fullmatch(_NOUNS, stem)]
    ids = [ends for ends in stems if is_id(names[ends[0]])]
    # Two records may have the same name, so a column of names gives way to any other.
    keys = [ends for ends in stems if ends in known + ids and not stems[ends].endswith(("name", "label"))]
    if bare := [ends for ends in known if not stems[ends]]:
        return [min(bare, key=lambda ends: [*dict(_END_NAMES)].index(plain_name(names[ends[0]])))]
    if keys:
        return keys[:1] if keys[0] in known else keys
    before = [ends for ends in stems if known and ends < known[0] and not is_title(stems[ends], "weight")]
    return [ends for ends in before if not is_title(stems[ends], "source")] + known[:1]


def are_paired_names(first: str, second: str) -> bool:
    """Whether two names differ as u and v do, or as author1 and author2."""
    first, second = plain_name(first), plain_name(second)
    return first[:-1] == second[:-1] and (first[-1:], second[-1:]) in _END_SUFFIXES


def names_vertex_columns(names: Sequence[object]) -> bool:
    return bool(end_choices(names)) or any(is_title(x, "weight") and len(str(x)) > 2 for x in names[2:])


def respelled_as(names: list[str], rows: list[str]) -> list[str] | None:
    """The name of the row that each column of a matrix stands for, if each has one.

    R respells only the columns: `s-1` as `s.1`, `7a` as `X7a`, and the second `s.1` as `s.1.1`.
    """

    def key(name: str) -> str:
        return re.sub(r"[\W_]", "", name.casefold()).lstrip("x")

    if set(names) == set(rows):
        return names
    if len(set(rows)) < len(rows) or not all(re.fullmatch(r"[^\W\d][\w. -]*", name) for name in names):
        return rows if list(map(str.casefold, names)) == list(map(str.casefold, rows)) else None
    spellings = ((key(name), key(re.sub(r"\.\d+$", "", name))) for name in names)
    if all(key(row) in own for row, own in zip(rows, spellings, strict=True)):
        return rows
    by_key = {key(row): row for row in rows}
    return [by_key[key(name)] for name in names] if sorted(map(key, names)) == sorted(by_key) else None
