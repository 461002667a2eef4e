"""A sentence about pain, put together step by step: how bad it is, on which side, and where."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from speller.language.translations import for_translation as N_

_SCORES = tuple(map(str, range(11)))
# Translators: Of the body.
_SIDES = (N_("left"), N_("right"), N_("middle or both"))
# Each place is whole, in the order of the sides, since its words agree with each other in most languages.
# Large keys show them in fours, so each four belong together.
_PLACES = {
    N_("head"): (N_("on the left of my head"), N_("on the right of my head"), N_("in my head")),
    N_("eye"): (N_("in my left eye"), N_("in my right eye"), N_("in both eyes")),
    N_("mouth"): (N_("on the left of my mouth"), N_("on the right of my mouth"), N_("in my mouth")),
    N_("throat"): (N_("on the left of my throat"), N_("on the right of my throat"), N_("in my throat")),
    N_("neck"): (N_("on the left of my neck"), N_("on the right of my neck"), N_("in my neck")),
    N_("shoulder"): (N_("in my left shoulder"), N_("in my right shoulder"), N_("in both shoulders")),
    N_("arm"): (N_("in my left arm"), N_("in my right arm"), N_("in both arms")),
    N_("hand"): (N_("in my left hand"), N_("in my right hand"), N_("in both hands")),
    N_("chest"): (N_("on the left of my chest"), N_("on the right of my chest"), N_("in my chest")),
    N_("stomach"): (N_("on the left of my stomach"), N_("on the right of my stomach"), N_("in my stomach")),
    N_("back"): (N_("on the left of my back"), N_("on the right of my back"), N_("in my back")),
    N_("bottom"): (N_("in my left buttock"), N_("in my right buttock"), N_("in my bottom")),
    N_("hip"): (N_("in my left hip"), N_("in my right hip"), N_("in both hips")),
    N_("leg"): (N_("in my left leg"), N_("in my right leg"), N_("in both legs")),
    N_("knee"): (N_("in my left knee"), N_("in my right knee"), N_("in both knees")),
    N_("foot"): (N_("in my left foot"), N_("in my right foot"), N_("in both feet")),
}
_STEPS = (
    (N_("How bad is the pain? 0 is none, and 10 the worst."), _SCORES),
    (N_("On which side is the pain?"), _SIDES),
    (N_("Where is the pain?"), tuple(_PLACES)),
    (N_("If this is right, choose it."), ()),
)
_ANYWHERE = N_("My pain is {score}.")
# Translators: The place is one such as "in my left hip".
_SOMEWHERE = N_("My pain is {score} {place}.")


@dataclass(frozen=True, slots=True)
class Pain:
    """The answers so far, untranslated. They are the name of a page, so the journal and the recording hold them."""

    answers: tuple[str, ...] = ()

    @classmethod
    def named(cls, name: str) -> "Pain":
        """It keeps the answers up to the first that its step does not have."""
        answers = []
        for answer, (_, choices) in zip(name.split(","), _STEPS, strict=False):
            if answer not in choices:
                break
            answers.append(answer)
        return cls(tuple(answers))

    @property
    def question(self) -> str:
        return _STEPS[len(self.answers)][0]

    @property
    def choices(self) -> Sequence[str]:
        return _STEPS[len(self.answers)][1]

    def sentence(self, translate: Callable[[str], str]) -> str:
        """Nothing while it is not a whole one."""
        match self.answers:
            case [score]:
                return translate(_ANYWHERE).format(score=score)
            case [score, side, part]:
                return translate(_SOMEWHERE).format(score=score, place=translate(_PLACES[part][_SIDES.index(side)]))
        return ""
