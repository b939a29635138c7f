using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>How a simulated claw departs from its model, for sim-to-real work. By default it does not.</summary>
internal sealed record ClawVariation
{
    /// <summary>Whether each reset draws ROBEL's random dynamics.</summary>
    public bool IsRandomised { get; init; }

    /// <summary>Multiplies the position gain, drawn or not.</summary>
    public double GainScale { get; init; } = 1;

    /// <summary>Is added to every joint's dry friction, in N·m.</summary>
    public double GearFriction { get; init; }

    /// <summary>The least time before targets take effect, in s.</summary>
    public double Delay { get; init; }

    /// <summary>Each episode draws a further delay of up to this.</summary>
    public double DelaySpread { get; init; }

    public bool ChangesServos => GainScale != 1 || GearFriction != 0;

    /// <summary>Changes the document's servos, and returns it.</summary>
    public XElement WithServos(XElement document)
    {
        var servo = document.Element("default")!.Element("position")!;
        servo.SetNumbers("kp", GainScale * (double)servo.Attribute("kp")!);
        if (GearFriction > 0)
        {
            ClawDocument.AddGearFriction(document, GearFriction);
        }

        return document;
    }
}
