"""Codes made of smaller codes: parallel and serial concatenations, and products."""
