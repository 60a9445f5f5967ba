
// Pointing at a facility shows its flows, and drawings zoom. The page is complete without this.
"use strict";
const HINT = "Point at a name to see its flows. Zoom with the buttons or Ctrl and the wheel, then drag.";
const MAX_ZOOM = 16;

function addPointing(view, output) {
  const ends = element => element.dataset.of.split(" ");
  const note = element => element.querySelector("title")?.textContent;
  const things = [...view.querySelectorAll(".thing")], flows = [...view.querySelectorAll(".flow")];
  const hint = flows.length ? HINT : HINT.slice(HINT.indexOf("Zoom"));
  const show = thing => {
    const own = thing?.dataset.of, shown = flows.filter(flow => ends(flow).includes(own));
    const partners = new Set(shown.flatMap(ends));
    view.classList.toggle("pointing", Boolean(thing));
    for (const flow of flows) flow.classList.toggle("shown", shown.includes(flow));
    for (const each of things) {
      each.classList.toggle("shown", partners.has(each.dataset.of));
      each.classList.toggle("pointed", each.dataset.of === own);
    }
    shown.sort((first, second) => second.dataset.weight - first.dataset.weight);
    output.textContent = thing ? [thing, ...shown].map(note).join("  ·  ") : hint;
  };
  for (const type of ["pointerover", "focusin"]) view.addEventListener(type, event => show(event.target.closest(".thing")));
  view.addEventListener("pointerleave", event => event.pointerType === "touch" || show(null));
  view.addEventListener("focusout", () => show(null));
  addEventListener("beforeprint", () => show(null));
  show(null);
}

function addZoom(view, tools) {
  let zoom = 1;
  // The point at x, y of the view stays where it is.
  const zoomBy = (factor, x = view.clientWidth / 2, y = view.clientHeight / 2) => {
    const next = Math.min(Math.max(zoom * factor, 1), MAX_ZOOM), {scrollLeft, scrollTop} = view;
    view.style.setProperty("--zoom", next);
    view.classList.toggle("zoomed", next > 1);
    view.scrollTo((scrollLeft + x) * next / zoom - x, (scrollTop + y) * next / zoom - y);
    zoom = next;
  };
  for (const [text, title, factor] of [["+", "Zoom in", 1.5], ["−", "Zoom out", 1 / 1.5], ["Fit", "Show all", 0]]) {
    const button = Object.assign(document.createElement("button"), {textContent: text, title, ariaLabel: title});
    button.addEventListener("click", () => zoomBy(factor));
    tools.append(button);
  }
  view.addEventListener("wheel", event => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const {left, top} = view.getBoundingClientRect();
    zoomBy(Math.exp(-event.deltaY / 300), event.clientX - left, event.clientY - top);
  }, {passive: false});
  view.addEventListener("pointermove", event => {
    if (event.buttons === 1 && event.pointerType === "mouse") view.scrollBy(-event.movementX, -event.movementY);
  });
}

for (const view of document.querySelectorAll(".view")) {
  const tools = Object.assign(document.createElement("div"), {className: "tools"});
  addPointing(view, tools.appendChild(document.createElement("output")));
  addZoom(view, tools);
  view.before(tools);
}
