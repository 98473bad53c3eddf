// Keys, checkboxes and menus for the lists of items and of decisions.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const links = all("a[data-open]");
  const checkboxes = all("tbody .select input");
  const PLACE = `queue-place:${location.pathname}`;

  function move(step) {
    const row = document.activeElement.closest("tr");
    const at = links.findIndex((link) => link.closest("tr") === row);
    const link = links[at < 0 ? 0 : at + step];
    if (link) return link.focus();
    const page = document.querySelector(`a[rel=${step > 0 ? "next" : "prev"}]`);
    if (page) location = page.href + (step > 0 ? "#first" : "#last");
  }

  function keepPlace() {
    const hash = location.hash.slice(1);
    let link = { first: links[0], last: links.at(-1) }[hash];
    if (hash.startsWith("item-")) {
      // A decided item has left a list of open ones, so the row that took its place gets the focus.
      const position = Number(sessionStorage.getItem(PLACE));
      link =
        document.getElementById(hash)?.querySelector("a[data-open]") ??
        links.find((each) => Number(each.closest("tr").dataset.position) >= position) ??
        links.at(-1);
    }
    link?.focus();
    link?.scrollIntoView({ block: "center", behavior: "instant" });
  }

  function countTicks() {
    const count = checkboxes.filter((box) => box.checked).length;
    for (const label of all("[data-selected]")) {
      label.textContent = count ? ` (${count})` : "";
      label.closest("button").disabled = !count;
    }
  }

  function closeMenus(but) {
    for (const menu of all(".menu[open]")) if (menu !== but) menu.open = false;
  }

  const keys = {
    j: () => move(1),
    k: () => move(-1),
    x: () => document.activeElement.closest("tr")?.querySelector(".select input")?.click(),
    "/": () => document.querySelector("input[type=search]")?.select(),
    Escape: () => {
      document.activeElement.closest(".menu")?.querySelector("summary").focus();
      closeMenus();
    },
  };

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.matches("select, textarea, input:not([type=checkbox])")) return;
    if (event.key === "Enter" && checkboxes.includes(event.target)) {
      event.preventDefault(); // or it would send the form
      event.target.closest("tr").querySelector("a[data-open]").click();
    } else if (keys[event.key]) {
      event.preventDefault();
      keys[event.key]();
    }
  });
  document.addEventListener("click", (event) => {
    closeMenus(event.target.closest(".menu"));
    const position = event.target.closest("a[data-open]")?.closest("tr").dataset.position;
    if (position) sessionStorage.setItem(PLACE, position);
  });
  document.addEventListener("change", (event) => {
    if (event.target.matches("[data-select-all]")) for (const box of checkboxes) box.checked = event.target.checked;
    countTicks();
  });
  window.addEventListener("pageshow", () => {
    countTicks();
    keepPlace();
  });
})();
