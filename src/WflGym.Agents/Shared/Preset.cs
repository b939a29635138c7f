namespace WflGym.Agents.Shared;

/// <summary>The defaults that an agent got.</summary>
/// <param name="Note">Which they are and why, for a run to print.</param>
/// <param name="Values">By the option's name.</param>
internal sealed record Preset(string Note, Dictionary<string, object?> Values)
{
    /// <summary>Every option with its value in force: the given one, or else this preset's.</summary>
    public OptionValues Under(OptionValues given, IReadOnlyList<OptionSpec> specs)
    {
        var values = new Dictionary<string, object?>(Values);
        foreach (var (name, value) in given.Where(option => option.Value is not null))
        {
            values[name] = value;
        }

        if (values["backend"] is "auto")
        {
            values["backend"] = values["device"] is "cpu" ? "fused" : "torch";
        }

        return OptionValues.Resolve(specs, values);
    }
}
