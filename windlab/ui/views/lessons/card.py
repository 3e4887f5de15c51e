"""The card beside a page: it asks for a guess, marks a control, waits for the move, and explains the numbers."""

from collections.abc import Callable
from contextvars import ContextVar

import streamlit as st

from windlab.lessons.lesson import Facts, Lesson, Round, filled_in, lessons
from windlab.text import when
from windlab.ui.state import browser_memory, navigation, visitor
from windlab.ui.state.lesson_progress import LessonRun
from windlab.ui.state.selection import current_data
from windlab.ui.state.unpublished import Container
from windlab.ui.views.lessons import setting_up
from windlab.ui.views.lessons.marking import is_in_the_sidebar, style_for
from windlab.ui.widgets.markdown import escaped, marks

#: The card's place on this run's page, until it is drawn.
_place: ContextVar[Container | None] = ContextVar("place", default=None)


def running() -> Lesson | None:
    """The visitor's lesson, if this is its page."""
    lesson = lessons().get(visitor.choices().get("lesson", 0))
    return lesson if lesson and lesson.page == st.session_state.get("page") else None


def make_room(page: str) -> None:
    """Before the page is drawn. A link to a lesson begins it."""
    number, progress = visitor.choices().get("lesson"), browser_memory.lesson_progress()
    if (text := visitor.unchecked().pop("lesson", None)) and number not in lessons():
        visitor.ignore(text, f"It must be between 1 and {len(lessons())}.")
        visitor.forget("lesson")
    elif (left := st.session_state.get("left_lesson")) and left.number == number and not progress.run:
        progress.run = left  # by Back
    elif number and not (progress.run and progress.run.number == number):
        setting_up.begin(lessons()[number])
        if lessons()[number].page != page:
            navigation.go_to(lessons()[number].page)
    place, lesson = st.container(key="lesson_place"), running()
    _place.set(place if lesson else None)
    st.session_state["is_in_a_lesson"] = bool(lesson)
    if lesson and progress.run:
        place.html(f"<style>{style_for(lesson, progress.run)}</style>")


def draw(facts_of_the_page: Callable[[], Facts]) -> None:
    """A page calls this as soon as it has its numbers. They are worked out only during a lesson."""
    place, lesson, run = _place.get(), running(), browser_memory.lesson_progress().run
    if not (place and lesson and run):
        return
    facts = facts_of_the_page()
    _place.set(None)
    with place, st.container(key="lesson", gap="xsmall"):
        part = f" · part {run.round + 1} of {len(lesson.rounds)}" if 1 < len(lesson.rounds) > run.round else ""
        where = when(lesson.page not in ("playground", "attractor"), f" · on {escaped(current_data().name)}")
        st.caption(f"Lesson {lesson.number} of {len(lessons())}{part}{where}")
        st.subheader(lesson.title, anchor=False)
        if run.round == len(lesson.rounds):
            _ending(lesson)
        elif facts:
            _round(lesson.rounds[run.round], run, facts)
        else:
            st.markdown("The page cannot go on with these settings.")
            st.button("Start again", on_click=setting_up.begin, args=(lesson,))
        st.button("Leave the lesson", type="tertiary", on_click=setting_up.leave, args=(lesson.page,))


def draw_if_missed() -> None:
    """If the page stopped at an error before it drew the card, draw one that offers to start again."""
    draw(dict)


def _round(now: Round, run: LessonRun, facts: Facts) -> None:
    run.before = run.before or facts
    run.after = facts if now.is_made(facts) else None
    simulated = marks(looks_ahead=False, simulated=current_data().simulated)
    if run.after:
        _explanation(now, run, run.facts(run.after), simulated)
    elif run.guess is None:
        st.markdown(filled_in(now.ask, run.facts(run.before)) + simulated)
        st.markdown("**Guess first:**")
        for number, guess in enumerate(now.guesses):
            st.button(guess, key=f"guess_{number}", width="stretch", on_click=setattr, args=(run, "guess", number))
    else:
        st.markdown(f"Your guess: *{now.guesses[run.guess]}*.")
        st.container(key="lesson_move").markdown(f"Now find out. {now.move} It is marked in orange.")
        if is_in_the_sidebar(now.touch):
            st.container(key="on_a_phone").caption("Open the sidebar with » at the top left, and close it afterwards.")


def _explanation(now: Round, run: LessonRun, facts: Facts, simulated: str) -> None:
    outcome = now.judge.outcome(facts)
    if run.guess == outcome:
        st.markdown(f":green[**You guessed right:**] *{now.guesses[outcome]}*.")
    elif run.guess is not None:
        st.markdown(f"You guessed *{now.guesses[run.guess]}*. **The answer here:** *{now.guesses[outcome]}*.")
    st.markdown(filled_in(now.found, facts) + simulated)
    st.markdown(now.meanings[outcome])
    st.button("Go on", type="primary", on_click=_go_on, args=(run,))


def _go_on(run: LessonRun) -> None:
    if not run.after:  # a second click
        return
    run.next_round()
    if run.round < len(rounds := lessons()[run.number].rounds):
        setting_up.set_choices(rounds[run.round].start)
    else:
        browser_memory.lesson_progress().done.add(run.number)


def _ending(lesson: Lesson) -> None:
    st.markdown(f"**To take away.** {lesson.moral}")
    if (following := lessons().get(lesson.number + 1)) and st.button(f"Next: {following.title}", type="primary"):
        setting_up.begin(following)
        navigation.go_to(following.page)
    if st.button("All lessons"):
        setting_up.leave("learn")
        navigation.go_to("learn")
