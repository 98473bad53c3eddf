// The item screen's keys and forms. A key presses whatever shows its name in data-key.
(() => {
  const TYPING_PAUSE = 250; // ms before a preview
  const ADDRESS = ["number"];
  const RANGE = ["low", "high", "parity"];
  const PLACE = ["street", "community", "esn"];
  const byId = (id) => document.getElementById(id);
  const openWay = () => document.querySelector(".way:not([hidden])");
  const selected = () => byId("accept").querySelector("[name=suggestion]:checked");
  let timer;
  let wanted; // the one preview request whose answer is still of use
  let leaving = false;

  function dropPreview() {
    clearTimeout(timer);
    timer = wanted = null;
  }

  function preview(delay = 0) {
    const box = openWay().querySelector(".preview[hx-get]");
    dropPreview();
    if (!box) return;
    box.setAttribute("aria-busy", "true");
    timer = setTimeout(() => htmx.trigger(box, "try"), delay);
  }

  function show(field, shown) {
    field.closest(".fields > *").hidden = !shown;
  }

  function fillCorrection() {
    const fields = byId("correct").elements;
    const says = new URLSearchParams(fields.record.value);
    const [action, isRange] = [says.get("action"), ["msag", "centerlines"].includes(says.get("dataset"))];
    for (const name of [...ADDRESS, ...RANGE, ...PLACE]) {
      fields[name].value = fields[name].defaultValue = says.get(name) ?? "";
      fields[name].placeholder = action === "failing" && !says.has(name) ? "varies" : "";
      fields[name].classList.remove("changed");
      show(fields[name], !(isRange ? ADDRESS : RANGE).includes(name));
    }
    fields.delete.checked = false;
    show(fields.delete, action !== "insert");
  }

  // The evidence changes with the suggestion, so its records are listed when the form opens.
  function listRecords() {
    const list = byId("correct").elements.record;
    const chosen = list.value;
    list.querySelectorAll("optgroup").forEach((group) => group.remove());
    for (const group of document.querySelectorAll("#evidence .group")) {
      const options = Object.assign(document.createElement("optgroup"), { label: group.dataset.label });
      for (const entry of group.querySelectorAll("[data-record]")) {
        options.append(new Option(`${entry.textContent} · ${group.dataset.label}`, entry.dataset.record));
      }
      list.append(options);
    }
    list.value = chosen;
    if (list.value) return;
    list.selectedIndex = 0;
    fillCorrection();
  }

  function fillAlias(kind) {
    const fields = byId("alias").elements;
    const aliases = JSON.parse(selected()?.dataset.aliases ?? "{}");
    fields.kind.value = kind ?? aliases.kind ?? "street";
    [fields.name.value, fields.means.value] = aliases[fields.kind.value] ?? ["", ""];
    fields.community.disabled = fields.kind.value !== "street";
  }

  function firstField(form) {
    const fields = form.elements;
    if (form.id === "except") return form.querySelector(":checked");
    if (form.id === "alias") return fields.means;
    if (form.id !== "correct") return null;
    const wanted = fields[form.dataset.start];
    return wanted.closest("[hidden]") ? fields.low : wanted;
  }

  function open(id, record) {
    document.querySelectorAll(".way").forEach((form) => (form.hidden = form.id !== id));
    if (id === "correct") listRecords();
    if (record) {
      byId(id).elements.record.value = record;
      fillCorrection();
    }
    const field = firstField(byId(id));
    field?.focus();
    field?.select();
    if (!field) document.activeElement.blur();
    preview();
  }

  function accept() {
    if (openWay().id !== "accept") open("accept");
    else if (selected()?.dataset.action) byId("accept").requestSubmit();
    else open("correct");
  }

  function selectWithPoints() {
    const boxes = [...document.querySelectorAll("[name=address]:enabled")];
    const clear = boxes.some((box) => box.checked);
    for (const box of boxes) box.checked = !clear && "point" in box.dataset;
    boxes[0].dispatchEvent(new Event("input", { bubbles: true }));
  }

  // Back goes to the item that led here, which the queue's order cannot tell.
  function keepPlace() {
    const from = sessionStorage.getItem("left-item");
    sessionStorage.removeItem("left-item");
    if (from && from !== location.pathname) sessionStorage.setItem(location.pathname, from);
    const before = sessionStorage.getItem(location.pathname);
    const filters = new URLSearchParams(location.search);
    filters.delete("was_open"); // it is about this item only
    if (before) byId("back").href = before + (filters.size ? `?${filters}` : "");
  }

  function leave() {
    sessionStorage.setItem("left-item", location.pathname);
  }

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    if (event.key === "Escape") return open("accept");
    if (event.target.name === "address" && ["ArrowDown", "ArrowUp"].includes(event.key)) {
      const row = event.target.closest("label");
      event.preventDefault();
      return (event.key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling)?.querySelector("input")?.focus();
    }
    // A held key would decide items that nobody has seen.
    if (event.repeat && event.key === "Enter") event.preventDefault();
    if (event.repeat || leaving || !/^[a-z0-9]$/i.test(event.key)) return;
    if (event.target.matches("input:not([type=radio], [type=checkbox]), textarea, select")) return;
    // While a form is open only its own keys work, so that a note begun too soon decides nothing.
    const scope = openWay().id === "accept" ? document : openWay();
    const control = scope.querySelector(`[data-key="${event.key.toLowerCase()}"]:not([hidden] *)`);
    if (!control) {
      if (scope.id === "except") scope.elements.reason.focus();
      return;
    }
    event.preventDefault();
    if (scope !== document) control.focus();
    control.click();
    if (control.value === "other") scope.elements.reason.focus();
  });

  document.addEventListener("click", ({ target }) => {
    const { accept: accepts, open: way, record, focus, select, onward } = target.closest("[data-key], [data-open], [data-record]")?.dataset ?? {};
    if (accepts !== undefined) accept();
    if (way) open(way);
    if (record) open("correct", record);
    if (focus) document.querySelector(focus)?.focus();
    if (select) selectWithPoints();
    if (onward !== undefined) leave();
  });

  document.addEventListener("input", ({ target }) => {
    if (["suggestion", "shown", "address"].includes(target.name)) htmx.trigger("#evidence", "look");
    if (target.name === "suggestion" && byId("alias")) fillAlias();
    if (target.name === "kind") fillAlias(target.value);
    if (target.name === "record") fillCorrection();
    if (target.name === "reason" || !target.closest(".way, #addresses")) return;
    if (target.closest("#correct")) target.classList.toggle("changed", target.type === "text" && target.value !== target.defaultValue);
    preview(target.type === "text" ? TYPING_PAUSE : 0);
  });

  // A late preview must not replace the answer to the form.
  document.addEventListener("htmx:beforeRequest", (event) => {
    if (leaving || (event.target.matches(".preview") && !timer)) event.preventDefault();
    else if (event.target.matches(".preview")) wanted = event.detail.xhr;
    else if (event.target.matches(".way")) dropPreview();
  });

  document.addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (detail.requestConfig.elt.matches(".preview") && detail.xhr !== wanted) detail.shouldSwap = false;
  });

  document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
    if (!detail.xhr.getResponseHeader("HX-Redirect")) return;
    leaving = true;
    leave();
  });

  document.addEventListener("htmx:afterSwap", ({ target }) => {
    target.removeAttribute("aria-busy");
    target.querySelector("[role=alert]")?.scrollIntoView({ block: "nearest" });
  });

  for (const failure of ["htmx:responseError", "htmx:sendError"]) {
    document.addEventListener(failure, ({ detail }) => {
      if (!detail.target.matches(".preview")) return;
      const text = "The server did not respond as expected. Reload the page to see whether your decision was saved.";
      detail.target.replaceChildren(Object.assign(document.createElement("p"), { className: "alert alert-danger", role: "alert", textContent: text }));
      detail.target.removeAttribute("aria-busy");
    });
  }

  addEventListener("pageshow", (event) => event.persisted && location.reload());
  document.addEventListener("DOMContentLoaded", () => {
    keepPlace();
    if (byId("correct")) {
      fillCorrection();
      fillAlias();
    }
    preview();
  });
})();
