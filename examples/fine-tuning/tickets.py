"""Fine-tunes a text encoder from Hugging Face with LoRA, to route support tickets.

Usage: tickets.py HOST:PORT north|south. The tickets are invented, and each site has one kind.
"""

import itertools
import sys

import peft
import torch
import transformers

import skiff.torch

ENCODER = "sentence-transformers/all-MiniLM-L6-v2"
TEAMS = ["billing", "access"]
OPENINGS = ["Hello,", "Please help:", "Since Monday", "Once again", "It is urgent:", "Sorry, but"]
TICKETS = {
    "north": (
        "billing",
        [
            "my invoice is wrong",
            "the refund is late",
            "the price went up",
            "I paid too much",
            "my card was declined",
        ],
    ),
    "south": (
        "access",
        [
            "my password fails",
            "the account is locked",
            "the code never arrives",
            "I lost my key",
            "sign-in hangs",
        ],
    ),
}

address, site = sys.argv[1:]
team, complaints = TICKETS[site]
tokenizer = transformers.AutoTokenizer.from_pretrained(ENCODER)
dataset = [
    {**tokenizer(f"{opening} {complaint}"), "labels": TEAMS.index(team)}
    for opening, complaint in itertools.product(OPENINGS, complaints)
]

# LoRA keeps a frozen copy of the new, random head, and frozen weights must be the same everywhere.
torch.manual_seed(0)
encoder = transformers.AutoModelForSequenceClassification.from_pretrained(
    ENCODER, num_labels=len(TEAMS)
)
model = peft.get_peft_model(encoder, peft.LoraConfig(task_type="SEQ_CLS"))

pad = transformers.DataCollatorWithPadding(tokenizer)
loss = torch.nn.CrossEntropyLoss()
skiff.torch.serve(model, dataset, loss, coordinator=address, name=site, collate=pad)

model.eval()
for text in ["I was charged twice", "I cannot log in"]:
    scores = model(**tokenizer(text, return_tensors="pt")).logits
    print(f"{text!r} goes to {TEAMS[int(scores.argmax())]}")
