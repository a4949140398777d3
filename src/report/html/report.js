"use strict";

function setUpFilters() {
  const [search, verdict, hazard, shown, form] = ["search", "verdict", "hazard", "shown", "filters"].map(id => document.getElementById(id));
  const rows = [...document.querySelectorAll("#matrix > tbody > tr")];
  const isUnder = (id, parent) => id === parent || id.startsWith(parent + ".");
  const apply = () => {
    for (const row of rows) {
      row.hidden = !row.textContent.toLowerCase().includes(search.value.toLowerCase())
        || (verdict.value !== "" && row.dataset.verdict !== verdict.value)
        || (hazard.value !== "" && !row.dataset.hazards.split(" ").some(id => isUnder(id, hazard.value)));
    }
    shown.textContent = `${rows.filter(row => !row.hidden).length} of ${rows.length} rules`;
  };
  form.addEventListener("input", apply);
  form.addEventListener("submit", event => event.preventDefault());
  form.hidden = false;
  apply();
}

// Gives a trace its buttons and its own copy of the chart, when it is first opened.
function addStepper(trace) {
  if (trace.querySelector(".stepper")) return;
  const table = trace.querySelector(".timing");
  const columns = [...table.tHead.rows[0].cells].slice(1);
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const bar = add(trace, "div", { className: "stepper" });
  const back = add(bar, "button", { className: "back", textContent: "\u2190 Earlier" });
  const next = add(bar, "button", { className: "next", textContent: "Later \u2192" });
  const caption = add(bar, "output");
  const chart = document.querySelector(`#chart-${trace.dataset.chart} svg`);
  if (chart) add(trace, "figure").append(chart.cloneNode(true));

  let at;
  const show = index => {
    at = index;
    const { states, transitions, caption: text } = columns[at].dataset;
    for (const row of table.rows) [...row.cells].forEach((cell, column) => cell.classList.toggle("now", column === at + 1));
    for (const state of trace.querySelectorAll("[data-state]")) state.classList.toggle("now", states.split(" ").includes(state.dataset.state));
    for (const edge of trace.querySelectorAll("[data-transition]")) edge.classList.toggle("now", transitions.split(" ").includes(edge.dataset.transition));
    caption.textContent = `Reaction ${columns[at].firstElementChild.textContent}${text && ": " + text}`;
    back.disabled = at === 0;
    next.disabled = at === columns.length - 1;
  };
  back.addEventListener("click", () => show(at - 1));
  next.addEventListener("click", () => show(at + 1));
  columns.forEach((column, index) => column.addEventListener("click", () => show(index)));
  show(columns.length - 1);
}

function setUpTraces() {
  let printing = [];
  for (const trace of document.querySelectorAll(".trace")) {
    trace.addEventListener("toggle", () => trace.open && !printing.includes(trace) && addStepper(trace));
    if (trace.open) addStepper(trace);
  }
  const reveal = () => {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    if (target instanceof HTMLDetailsElement) target.open = true;
  };
  addEventListener("hashchange", reveal);
  reveal();
  // Paper cannot be clicked, so all but the witnesses is opened for it.
  addEventListener("beforeprint", () => {
    printing = [...document.querySelectorAll("section:not(#witnesses) details:not([open])")];
    printing.forEach(details => details.open = true);
  });
  addEventListener("afterprint", () => printing.splice(0).forEach(details => details.open = false));
}

setUpFilters();
setUpTraces();
