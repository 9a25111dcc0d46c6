"""The toll problem and its methods. No input or output happens here."""
