using WflGym.Options;
using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>A condition as it was typed. <paramref name="Origin"/> is the line that made it.</summary>
internal sealed record TypedCondition(string Name, SettingsTable Settings, string Origin);

/// <summary>Crosses a sweep file's conditions with every combination of its grid.</summary>
internal static class ConditionGrid
{
    private const int MostConditions = 1000;

    /// <summary>The settings of a run that a sweep may give.</summary>
    public static string[] Keys { get; } = [.. RunKeys.All.Where(key => key != RunKeys.Seed.Name)];

    public static List<TypedCondition> Expand(SettingsTable file, SettingsTable shared)
    {
        var conditions = file.Tables(SweepFile.ConditionKey).Select(table => Named(table, shared)).ToList();
        if (conditions.Count == 0)
        {
            conditions.Add(new TypedCondition("", shared, file.Origin));
        }

        foreach (var axis in AxesOf(file.Table(SweepFile.GridKey).Allow(Keys), []))
        {
            conditions = Cross(conditions, axis);
        }

        conditions = conditions.ConvertAll(condition =>
            condition.Name.Length > 0 ? condition : condition with { Name = "default" }
        );
        RequireOwnFolders(conditions);
        return conditions;
    }

    private static TypedCondition Named(SettingsTable table, SettingsTable shared)
    {
        string name = table.Allow([SweepFile.NameKey.Name, .. Keys]).Require<string>(SweepFile.NameKey);
        return new TypedCondition(name, Budget.Merge(shared, table.Without(SweepFile.NameKey.Name)), table.Origin);
    }

    private static IEnumerable<Axis> AxesOf(SettingsTable grid, string[] path) =>
        grid.Settings.SelectMany(setting =>
            setting.Value is SettingsTable inner ? AxesOf(inner, [.. path, setting.Key]) : [new Axis(path, setting)]
        );

    private static List<TypedCondition> Cross(List<TypedCondition> conditions, Axis axis)
    {
        long count = (long)conditions.Count * axis.Values.Items.Count;
        if (count is 0 or > MostConditions)
        {
            throw axis.Values.Error(
                $"Expected from 1 to {MostConditions} conditions, but this axis makes {count}. Change its values."
            );
        }

        return [.. conditions.SelectMany(_ => axis.Values.Items, axis.Apply)];
    }

    private static void RequireOwnFolders(List<TypedCondition> conditions)
    {
        var folders = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var condition in conditions)
        {
            if (!folders.Add(Condition.FolderNameOf(condition.Name)))
            {
                throw WflGymException.Invalid(
                    $"{condition.Origin}: Expected each condition once,",
                    $"but '{Spelling.Shorten(condition.Name)}' would share a folder with an earlier one. Rename it."
                );
            }
        }
    }

    /// <summary>A setting's values, and the tables that it lies in.</summary>
    private sealed record Axis(string[] Path, Setting Values)
    {
        public TypedCondition Apply(TypedCondition condition, Setting value)
        {
            var table = new SettingsTable(value.Origin);
            table.Set(value);
            foreach (string key in Enumerable.Reverse(Path))
            {
                table = table.Under(key);
            }

            string shown = value.Plain as string ?? OptionValues.Format(value.Plain);
            string label = $"{SettingsTable.Normalise(value.Key)}={shown}";
            string name = condition.Name.Length > 0 ? $"{condition.Name}, {label}" : label;
            return new TypedCondition(name, condition.Settings.With(table), value.Origin);
        }
    }
}
