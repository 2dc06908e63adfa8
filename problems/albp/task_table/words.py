"""What people call the columns and the other rows of a task table."""

import re

from optgap.files.headings import Vocabulary

LABELS = ("number", "task", "name")
"""The roles of the columns that identify a task. The first one present must be unique."""
LINKS = ("predecessors", "successors")
"""The roles of the columns that give arcs."""

_TASK = r"(task|operation|activity|(work |task |job )?element|job|step|op)"
_TASKS = rf"({_TASK}s?|activities)"
_UNIT = r"( (in )?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|weeks|tmu))?"
_NEAR = r"((immediate(ly)?|direct(ly)?|required|other|additional|first|second|third|\d+\w\w) ?)?"
_WHICH = r"( ?(\d+|ids?|no|list))?"

TASKS = Vocabulary(
    needed=[("task", "number", "name"), ("time",), LINKS],
    first={
        "task": r"(task|operation|activity|(work )?element)s?",
        "number": r"((task|operation|activity) ?)?(id|no|nr|number|#)",
        "name": r"((task|operation|activity) ?)?name",
        "time": r"((task|processing|operation|standard) ?)?(time|duration)s?"
        r"( (in )?(s|sec|seconds|min|minutes|h|hours))?",
        "predecessors": rf"{_NEAR}(predecessors?|preds?|preceded by|depends on)( ?\d+)?",
    },
    second={
        "number": rf"({_TASK}|s|sl|sr|serial) ?(id|no|nr|number|code|#)|s/n|code|n[°º]",
        "task": rf"{_TASKS}|process|vorgang|arbeitsgang|aufgabe|tâche|opération|tarea|actividad"
        r"|tarefa|atividade|attività|taak|görev|elemen kerja",
        "time": rf"(({_TASK}|performance|process|processing|assembly|elemental|standard|std|normal"
        rf"|average|avg|cycle|work) ?)?(time|duration)s?( required)?{_UNIT}|smv|sam"
        r"|dauer|zeit|durée|temps|tiempo|duración|tempo|duração|durata|tijd|süre|waktu",
        "predecessors": rf"{_NEAR}((predecessor|preceding|previous|prior|precedent|prerequisite)s?"
        rf"( {_TASKS})?|preced[ea]nces?( (relation(ship)?|requirement|constraint|task)s?)?"
        rf"|dependenc(y|ies)|follows|({_TASK} )?must follow( .*)?|{_TASKS} that must precede"
        rf"|must be preceded by|{_TASK} predecessors?|vorgänger|prédécesseurs?|antécédents?"
        rf"|predecesor(as?|es)|preced[eê]ncias?|precedentes?|predecessor[aei]s?|öncül){_WHICH}",
        "successors": rf"{_NEAR}((successor|follower|succ)s?( {_TASKS})?|followed by|precedes"
        rf"|(following|succeeding|next) {_TASKS}|{_TASKS} that must follow|{_TASK} must precede"
        rf"|nachfolger|successeurs?|sucesor(as?|es)?){_WHICH}",
    },
)

ARCS = Vocabulary(
    needed=[("before",), ("after",)],
    first={
        "before": rf"(from|before|source|tail|von)( {_TASK})?|i"
        rf"|{TASKS.first['predecessors']}|{TASKS.second['predecessors']}",
        "after": rf"(to|after|target|head|nach)( {_TASK})?|j|{TASKS.second['successors']}",
    },
    # Beside its predecessors a task comes after, and beside its successors before.
    second=dict.fromkeys(("after", "before"), rf"{_TASKS}( ?(id|no|name))?|id|vorgang"),
)

NOTHING = {"", "-", "--", "---", "\u2013", "\u2014", "_", "/", "0", "[]", "n/a", "na", "n.a."}
NOTHING |= {"none", "nil", "null", "nan", "keine", "aucun", "aucune", "ninguna", "ninguno", "yok"}
"""The ways to write that a task has no predecessor."""

TOTAL = re.compile(
    r"\b((grand |sub[ -]?)?totals?( time)?|sum|(zwischen|gesamt)?summe|gesamt(zeit|dauer)?"
    r"|sous-total|somme|suma|somm?a|totale|totaal|summa|(ara |genel )?toplam|razem|celkem|jumlah"
    r"|összesen|yhteensä|итого|всего|сумма|合计|总计|小计|合計|小計|합계|\u03c3)\b:?|∑"
)
"""A label that is just one of these words names a total. In a longer label it is only a hint."""
FIGURE = re.compile(
    r"((desired|required|target|actual|total|theoretical|min|max|minimum|maximum|line)\.? )*"
    r"((cycle|takt|idle|available) ?time|takt(zeit)?|work content|demand|efficiency|balance delay"
    r"|((number|no\.?) of )?(work ?)?stations|average|mean|min|max|minimum|maximum|zykluszeit"
    r"|temps de cycle|tiempo de ciclo|tempo (de|di) ciclo)( ?\(.*\))? ?[:=]?"
)
"""The labels of other figures that people work out below a table, such as the cycle time."""
QUANTITY = re.compile(
    r"\b(station|workstation|worker|operator|machine|zone|qty|quantity|count|cost|price|obs"
    r"|priority|rank|level|weight|frequency|tool|part|number of)s?\b"
)
"""Headings whose numbers are no tasks, whatever they look like."""
LINK = re.compile(r"\b(pred|preced|succ|follow|depend|prereq|vorgäng|nachfolg)")
"""Found in any heading that may be about arcs."""
REMARK = re.compile(r"\b(note|remark|comment|description)s?\b")
"""Found in the heading of a column of free text."""
