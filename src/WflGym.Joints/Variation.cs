namespace WflGym.Joints;

/// <summary>How a simulated robot departs from its model, for sim-to-real work. By default it does not.</summary>
internal sealed record Variation
{
    /// <summary>Whether each reset draws random dynamics.</summary>
    public bool IsRandomised { get; init; }

    /// <summary>What a fit found. The rest of the variation applies on top of it.</summary>
    public JointValues Joints { get; init; } = new();

    /// <summary>Multiplies the position gain, drawn or not.</summary>
    public double GainScale { get; init; } = 1;

    /// <summary>Is added to every joint's dry friction, in N·m.</summary>
    public double GearFriction { get; init; }

    /// <summary>The least time before targets take effect, in s.</summary>
    public double Delay { get; init; }

    /// <summary>Each episode draws a further delay of up to this.</summary>
    public double DelaySpread { get; init; }

    public bool ChangesServos => GainScale != 1 || GearFriction != 0;
}
