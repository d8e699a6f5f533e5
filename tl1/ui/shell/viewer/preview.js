// Carries one live picture to a viewer, which may be anywhere on the page, and shows nothing itself.
export default function ({ data, parentElement }) {
  const tell = (detail) => window.dispatchEvent(new CustomEvent("tl1-preview", { detail }));
  parentElement.host.closest('[data-testid="stElementContainer"]').style.display = "none";
  tell(data);
  return () => parentElement.isConnected || tell({ ...data, url: null }); // see common.js
}
