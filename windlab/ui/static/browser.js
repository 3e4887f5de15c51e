// What only the browser can do for the dashboard. windlab/ui/frame.py runs this once in each tab.
(() => {
  const root = document.documentElement;
  if (root.dataset.windlab) return;
  root.dataset.windlab = "ready";

  // Streamlit adds a history entry for each change of the address, and one click in the menu makes several. Here each
  // thing that the visitor does gets one entry, which later changes replace. So one Back undoes one thing.
  let acted = false;
  for (const type of ["pointerdown", "keydown", "drop", "change"]) {
    addEventListener(type, () => (acted = true), true);
  }
  addEventListener("popstate", () => (acted = false), true);
  const push = history.pushState.bind(history);
  history.pushState = (state, unused, url) => {
    if (acted) push(state, unused, url);
    else history.replaceState(state, unused, url);
    acted = false;
  };

  // A tooltip stays away from a click until the pointer has left what was clicked. style.css hides it.
  addEventListener(
    "pointerdown",
    ({ target }) => {
      const clicked = target instanceof Element && target.closest('[data-testid="stTooltipHoverTarget"]');
      if (!clicked || clicked.closest('[data-testid="stTooltipIcon"]')?.textContent === "") return;
      root.dataset.hasClicked = "";
      const { left, right, top, bottom } = clicked.getBoundingClientRect();
      /** @param {PointerEvent} event */
      const moved = ({ clientX: x, clientY: y }) => {
        if (left <= x && x <= right && top <= y && y <= bottom) return;
        delete root.dataset.hasClicked;
        removeEventListener("pointermove", moved);
      };
      addEventListener("pointermove", moved);
    },
    true,
  );

  // During a rerun, a download button that has not been drawn again still holds the previous run's file.
  addEventListener(
    "click",
    (event) => {
      const stale = '[data-stale="true"] [data-testid="stDownloadButton"]';
      if (event.target instanceof Element && event.target.closest(stale)) event.stopImmediatePropagation();
    },
    true,
  );
})();
