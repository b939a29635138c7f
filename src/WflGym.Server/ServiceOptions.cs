namespace WflGym.Server;

/// <summary>What the services offer, to whom, and within which limits.</summary>
public sealed record ServiceOptions
{
    /// <summary>The environments to serve. Each hardware id has a lease of its own.</summary>
    public EnvironmentCatalog Environments { get; init; } = new();

    /// <summary>The algorithms to serve.</summary>
    public AgentCatalog Agents { get; init; } = new();

    /// <summary>
    /// The bearer token that every call but a health check must carry. Defaults to <c>WFLGYM_TOKEN</c>.
    /// </summary>
    /// <remarks>It cannot be read back, which keeps it out of anything that prints these options.</remarks>
    public string? Token { internal get; init; } = Credentials.Variable("WFLGYM_TOKEN");

    /// <summary>The limits on what clients may ask for.</summary>
    public ServerLimits Limits { get; init; } = new();

    /// <summary>Where agents are kept across restarts; null keeps none.</summary>
    public string? StateFolder { get; init; }

    /// <summary>
    /// How long a silent client keeps a simulator or an agent. It is long because the client may be in a debugger.
    /// </summary>
    public TimeSpan SessionExpiry { get; init; } = TimeSpan.FromHours(1);

    /// <summary>
    /// How long a silent client keeps hardware. The machine is made safe after 0.7 s whatever this is.
    /// </summary>
    public TimeSpan HardwareExpiry { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>The clock for expiry.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Keeps the token out of a record's generated text.</summary>
    public override string ToString() => nameof(ServiceOptions);
}
