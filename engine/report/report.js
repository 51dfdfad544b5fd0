// Explores the map, and saves figures and tables. Users' text is read from attributes and only ever set as text.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function save(name, content, type) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
}

function csvCell(cell) {
  let text = cell.textContent.replace(/\s+/g, " ");
  if (text === "–") return "";
  if (cell.cellIndex && /^-?[\d,]+(\.\d+)?(e-?\d+)?%?$/.test(text)) return text.replace(/,/g, "");
  if (/^\s*[=+\-@]/.test(text) && isNaN(text)) text = "'" + text; // else a spreadsheet would run it
  return `"${text.replace(/"/g, '""')}"`;
}

all("[data-save=csv]").forEach((button, index) => {
  button.onclick = () => {
    const rows = all("tr", button.closest(".table")).map((row) => [...row.cells].map(csvCell).join(","));
    save(`table-${index + 1}.csv`, "\ufeff" + rows.join("\r\n") + "\r\n", "text/csv");
  };
});

all("[data-save=svg]").forEach((button, index) => {
  button.onclick = () => {
    const picture = button.closest("figure").firstElementChild;
    const content = picture.src
      ? Uint8Array.from(atob(picture.src.split(",")[1]), (letter) => letter.charCodeAt(0))
      : new XMLSerializer().serializeToString(picture);
    save(`figure-${index + 1}.svg`, content, "image/svg+xml");
  };
});

function explore(map) {
  const [world, tip, scale] = ["world", "tip", "scale"].map((id) => document.getElementById(id));
  const [, , fullWidth, fullHeight] = world.getAttribute("viewBox").split(" ").map(Number);
  const pixels = world.width.baseVal.value;
  const shape = fullHeight / fullWidth;
  let view = { x: fullWidth / 2, y: fullHeight / 2, width: fullWidth };
  let dragged = null;

  function show(x, y, width) {
    const within = (value, low, high) => Math.min(Math.max(value, low), high);
    width = within(width, fullWidth / 100, fullWidth);
    const height = width * shape;
    x = within(x, width / 2, fullWidth - width / 2);
    y = within(y, height / 2, fullHeight - height / 2);
    view = { x, y, width };
    world.setAttribute("viewBox", [x - width / 2, y - height / 2, width, height].join(" "));
    all(".label", world).forEach((label) => label.setAttribute("transform", `scale(${width / pixels})`));
    const across = (scale.dataset.across * width) / fullWidth;
    const length = Number((across / 7).toPrecision(1));
    const inKm = scale.dataset.unit === "m" && length >= 1000;
    scale.firstChild.setAttribute("width", (pixels * length) / across);
    scale.lastChild.textContent = inKm ? `${length / 1000} km` : `${length} ${scale.dataset.unit}`;
  }

  function tick(entry, shown) {
    entry.setAttribute("aria-checked", shown);
    entry.querySelector(".tick").setAttribute("opacity", Number(shown));
    document.getElementById(entry.dataset.marks).setAttribute("visibility", shown ? "visible" : "hidden");
  }

  function tell(text, x, y) {
    const frame = map.getBoundingClientRect();
    tip.hidden = !text;
    tip.textContent = text || "";
    tip.style.left = Math.max(Math.min(x - frame.left + 12, frame.width - tip.offsetWidth), 0) + "px";
    tip.style.top = y - frame.top + 16 + "px";
  }

  const stepsInPixel = () => view.width / map.getBoundingClientRect().width;

  function zoomAt(event, factor) {
    const frame = map.getBoundingClientRect();
    const top = frame.top + (world.y.baseVal.value * frame.width) / pixels;
    const dx = (event.clientX - frame.left - frame.width / 2) * stepsInPixel();
    const dy = (event.clientY - top - (frame.width * shape) / 2) * stepsInPixel();
    event.preventDefault();
    show(view.x + dx * (1 - factor), view.y + dy * (1 - factor), view.width * factor);
  }

  map.onpointerdown = (event) => {
    dragged = { ...view, from: event };
    tell(event.target.dataset.tip, event.clientX, event.clientY);
  };
  map.onpointermove = (event) => {
    if (!dragged || !event.buttons) return tell(event.target.dataset.tip, event.clientX, event.clientY);
    const [dx, dy] = ["clientX", "clientY"].map((axis) => (event[axis] - dragged.from[axis]) * stepsInPixel());
    show(dragged.x - dx, dragged.y - dy, view.width);
  };
  map.onpointerup = () => (dragged = null);
  map.onpointerleave = (event) => (tip.hidden = event.pointerType === "mouse");
  map.ondblclick = (event) => zoomAt(event, 0.5);
  // The plain wheel scrolls the page. Pinching arrives as Ctrl and the wheel.
  map.onwheel = (event) => void (event.ctrlKey && zoomAt(event, event.deltaY < 0 ? 0.8 : 1.25));
  all("[data-zoom]").forEach((button) => {
    button.onclick = () => show(view.x, view.y, view.width * button.dataset.zoom || fullWidth);
  });
  all(".entry", map).forEach((entry) => {
    entry.onclick = () => tick(entry, entry.getAttribute("aria-checked") === "false");
    entry.onkeydown = (event) => void (event.key === "Enter" && entry.onclick());
  });
  document.addEventListener("click", (event) => {
    const target = event.target.dataset.show && document.getElementById(event.target.dataset.show);
    if (!target) return;
    event.preventDefault();
    all(`[data-marks=${target.parentNode.id}]`).forEach((entry) => tick(entry, true));
    const box = target.getBBox();
    const width = Math.max(1.8 * box.width, (1.8 * box.height) / shape, box.width ? 0 : fullWidth / 10);
    show(box.x + box.width / 2, box.y + box.height / 2, width);
    map.scrollIntoView({ block: "center" });
    const seen = target.getBoundingClientRect();
    tell(target.dataset.tip, seen.left + seen.width / 2, seen.top + seen.height / 2);
  });
}

all("#map").forEach(explore);
