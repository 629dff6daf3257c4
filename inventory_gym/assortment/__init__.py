"""Many products with lost sales and a lead time, and a past to learn from."""
