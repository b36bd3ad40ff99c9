"""The methods' asynchronous forms, which give a new point while others are being evaluated."""
