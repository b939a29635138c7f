namespace WflGym;

/// <summary>Why a call failed. The values equal those of <c>wflgym.v1.ErrorReason</c>, which specifies each.</summary>
public enum ErrorReason
{
    /// <summary>A reason that this version does not know.</summary>
    Unspecified = 0,

    /// <summary>A malformed request, value or option. Nothing changed.</summary>
    InvalidArgument = 1,

    /// <summary>No environment or algorithm has that name.</summary>
    NotFound = 2,

    /// <summary>A copy has no episode in progress. Nothing changed.</summary>
    ResetRequired = 3,

    /// <summary>The session or agent was closed, expired, or lost in a restart.</summary>
    SessionLost = 4,

    /// <summary>The sequence number is older than the last one. Nothing changed.</summary>
    OutOfSequence = 5,

    /// <summary>Another session holds the hardware. Nothing changed.</summary>
    Busy = 6,

    /// <summary>The request is past a configured limit. Nothing changed.</summary>
    LimitExceeded = 7,

    /// <summary>A fault broke the episode. Discard it; a later reset may succeed.</summary>
    EpisodeAborted = 8,

    /// <summary>The hardware will not move until a person attends to it.</summary>
    OperatorRequired = 9,

    /// <summary>The emergency stop is latched.</summary>
    EmergencyStop = 10,

    /// <summary>Learning produced non-finite values. Load a checkpoint.</summary>
    Diverged = 11,

    /// <summary>A checkpoint is damaged, too new, or for another agent. Nothing changed.</summary>
    BadCheckpoint = 12,

    /// <summary>This environment or agent does not offer that. Nothing changed.</summary>
    Unsupported = 13,

    /// <summary>A native library is absent; the message says how to install it.</summary>
    MissingDependency = 14,

    /// <summary>The token or certificate is missing or wrong.</summary>
    Unauthenticated = 15,

    /// <summary>The server is absent, frozen or shutting down. The call may or may not have been applied.</summary>
    Unavailable = 16,

    /// <summary>The hosted environment or agent failed unexpectedly.</summary>
    Internal = 17,

    /// <summary>The server was killed, and has the agent back only as it last saved it.</summary>
    RolledBack = 18,
}
