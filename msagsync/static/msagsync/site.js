// The content security policy allows no inline script, so behavior is attached through data attributes.
document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  const field = document.getElementById(button.dataset.copy);
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    button.textContent = "Copied";
  } catch {
    // Over plain HTTP there is no navigator.clipboard.
    button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  }
});
