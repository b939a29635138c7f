using System.Globalization;
using System.Xml.Linq;
using WflGym.MuJoCo;

namespace WflGym.Environments.DClaw.Model;

/// <summary>
/// The claw's MJCF as one tree, which can be varied before it is compiled. That works alike in every version of MuJoCo.
/// </summary>
internal static class ClawDocument
{
    public static XElement Load()
    {
        var document = Read("dclaw.xml");
        var includes = document.Descendants("include").ToList();
        foreach (var (index, include) in includes.Index())
        {
            var finger = Read(include.Attribute("file")!.Value);
            foreach (var name in finger.Descendants().Attributes("name"))
            {
                name.Value += (index + 1).ToString(CultureInfo.InvariantCulture);
            }

            include.ReplaceWith(finger.Elements());
        }

        return document;
    }

    /// <summary>A failure is not remembered, so that a server finds a MuJoCo that is installed later.</summary>
    public static Lazy<CompiledModel> CompileOnce(Func<XElement> load) =>
        new(() => Compile(load()), LazyThreadSafetyMode.PublicationOnly);

    public static CompiledModel Compile(XElement document)
    {
        var library = MuJoCoLibrary.Installed;
        string mjcf = AdaptedTo(library.Version, document).ToString(SaveOptions.DisableFormatting);
        try
        {
            return new CompiledModel(library, mjcf);
        }
        catch (NotSupportedException exception)
        {
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"Expected {library} to simulate the claw, but {exception.Message}. Install another version.",
                exception
            );
        }
    }

    /// <summary>A copy that means to that version of MuJoCo what <paramref name="document"/> means to 2.2.2.</summary>
    public static XElement AdaptedTo(Version version, XElement document)
    {
        var adapted = new XElement(document);
        if (version >= new Version(2, 3))
        {
            adapted.Element("size")!.ReplaceAttributes(new XAttribute("memory", "2M"));
        }

        // From 3.5 on, a contact's margin is the sum of its geoms' margins, and no longer the greater.
        if (version >= new Version(3, 5))
        {
            foreach (var margin in adapted.Descendants("geom").Attributes("margin"))
            {
                margin.SetValue((double)margin / 2);
            }
        }

        return adapted;
    }

    /// <summary>Stops the valve at ± an angle, in rad.</summary>
    public static void LimitValve(XElement document, double angle)
    {
        var hinge = document.Named("joint", "valve");
        hinge.SetAttributeValue("limited", "true");
        hinge.SetNumbers("range", -angle, angle);
    }

    /// <summary>Adds dry friction to every joint, in N·m.</summary>
    public static void AddGearFriction(XElement document, double friction)
    {
        var byDefault = document.Element("default")!.Element("joint")!;
        var ofTheirOwn = document.Element("worldbody")!.Descendants("joint").Where(HasFriction);
        foreach (var joint in ofTheirOwn.Append(byDefault))
        {
            joint.SetNumbers("frictionloss", friction + ((double?)joint.Attribute("frictionloss") ?? 0));
        }

        // MuJoCo's friction is soft by default, so that a loaded joint would creep where a real one sticks.
        byDefault.SetNumbers("solimpfriction", 0.9999, 0.9999, 0.001);

        static bool HasFriction(XElement joint) => joint.Attribute("frictionloss") is not null;
    }

    public static double[] Numbers(string text) =>
        [.. text.Split(' ').Select(number => double.Parse(number, CultureInfo.InvariantCulture))];

    public static void SetNumbers(this XElement element, string attribute, params IEnumerable<double> numbers)
    {
        var texts = numbers.Select(number => number.ToString(CultureInfo.InvariantCulture));
        element.SetAttributeValue(attribute, string.Join(' ', texts));
    }

    public static double[] GetNumbers(this XElement element, string attribute) =>
        Numbers(element.Attribute(attribute)!.Value);

    /// <summary>The one element of that kind and name. Names are unique only within a kind.</summary>
    public static XElement Named(this XElement document, string kind, string name) =>
        document.Descendants(kind).Single(element => (string?)element.Attribute("name") == name);

    private static XElement Read(string file)
    {
        using var stream = typeof(ClawDocument).Assembly.GetManifestResourceStream(file)!;
        return XElement.Load(stream);
    }
}
