package hla.rti1516_2025;

public enum CallbackModel { HLA_IMMEDIATE, HLA_EVOKED }
