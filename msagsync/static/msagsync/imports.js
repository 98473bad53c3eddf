// A whole slot takes a dropped file. Elsewhere a drop does nothing: the browser would open the ALI.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const slot = event.target.closest(".slot");
    if (!slot) return;
    slot.classList.toggle("over", type === "dragover");
    if (type !== "drop") return;
    const input = slot.querySelector("input");
    const refusal =
      [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)
        ? "Zip the folder first, or drop the files inside it."
        : !input.multiple && event.dataTransfer.files.length > 1
          ? "Drop only one file here."
          : "";
    input.form.querySelector("[role=status]").textContent = refusal;
    if (!refusal) input.files = event.dataTransfer.files;
  });
}

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-reading]")) return;
  event.target.querySelector("[role=status]").textContent = "The files are being read. A large file can take a minute.";
});

// Scroll a wide table to the first column that needs an answer.
for (const asked of document.querySelectorAll(".preview tr")) {
  const cell = asked.querySelector(".asked");
  if (cell) cell.closest(".table-responsive").scrollLeft = cell.offsetLeft - innerWidth / 2;
}
