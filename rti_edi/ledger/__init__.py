"""Storage for what was sent. The ``[history]`` tables say what is kept, and ``rti_edi.account`` says what it means."""
