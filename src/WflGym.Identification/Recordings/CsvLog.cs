using MathNet.Numerics.Statistics;
using WflGym.Configuration;
using WflGym.Training;

namespace WflGym.Identification;

/// <summary>A log of time, goals and measured angles from any program, as a spreadsheet may have saved it.</summary>
internal sealed class CsvLog
{
    private const int FewestRows = 8;

    // A log whose rows are closer or farther apart than this, in s, is probably in another unit.
    private const double LeastStep = 1e-4;
    private const double MostStep = 0.5;

    // How far beyond its range a joint may be pushed, in rad.
    private const double Margin = 0.5;

    // A servo's gain register is many times its gain in N·m/rad.
    private const double MostGainRatio = 16;

    private readonly string _path;
    private readonly Motion _robot;
    private readonly SavedCsv _table;
    private readonly (int Index, LogColumn Column)[] _columns;
    private readonly HashSet<int> _used = [];

    /// <param name="path">The log.</param>
    /// <param name="robot">Its joints; any trials are ignored.</param>
    public CsvLog(string path, Motion robot)
    {
        _path = path;
        _robot = robot;
        _table = SavedCsv.Parse(TypedText.Read(path), cell =>
            LogColumn.Parse(cell) is { Quantity: Quantity.Time, Joint: "" }
        ) ?? throw Refused($"a row that names the columns, such as `time,goal,angle`, but found none. Add one.");
        var known = _table.Header.Cells.Select(LogColumn.Parse).Index().Where(each => each.Item is not null);
        _columns = [.. known.Select(each => (each.Index, each.Item!))];
    }

    /// <summary>The headings that <see cref="Read"/> had no use for.</summary>
    public IEnumerable<string> Unused =>
        _table.Header.Cells.Where((cell, index) => cell != "" && !_used.Contains(index));

    public Trial Read()
    {
        RequireWholeRows();
        double[] times = ReadTimes();
        var joints = Enumerable.Range(0, _robot.Names.Length).Select(ReadJoint).ToArray();
        if (joints.All(joint => double.IsNaN(joint.Goals[0])))
        {
            string name = LogColumn.Key(_robot.Names[0]);
            throw Refused(
                $"a joint's goal and angle, such as `{name}_goal` and `{name}_angle`,",
                $"but the columns are {string.Join(", ", _table.Header.Cells)}.",
                $"Rename them, or give this log's --robot."
            );
        }

        return new Trial([.. times.Select(SampleAt)]);

        Sample SampleAt(double time, int row) =>
            new(
                time - times[0],
                [.. joints.Select(joint => joint.Angles[row])],
                [.. joints.Select(joint => joint.Goals[row])]
            )
            {
                Gains = [.. joints.Select(joint => joint.Gains[row])],
            };
    }

    private void RequireWholeRows()
    {
        if (_table.Rows.Count < FewestRows)
        {
            throw Refused($"at least {FewestRows} rows, but got {_table.Rows.Count}. Give a longer log.");
        }

        int width = _table.Header.Cells.Length;
        if (_table.Rows.Find(row => row.Cells.Skip(width).Any(cell => cell != "")) is { } wide)
        {
            throw Refused(
                $"{width} cells in line {wide.Line}, but got {wide.Cells.Length}.",
                $"With decimal commas, separate the cells by semicolons."
            );
        }
    }

    private double[] ReadTimes()
    {
        double[] times = Find(Quantity.Time, "")!;
        double[] steps = [.. times.Skip(1).Zip(times, (later, earlier) => later - earlier)];
        if (steps.Median() is < LeastStep or > MostStep)
        {
            throw Refused(
                $"rows {LeastStep} to {MostStep} s apart, but they are {steps.Median():G3} apart,",
                $"so the unit of time is unclear. Name it in the heading, as in `time (ms)`."
            );
        }

        if (Array.FindIndex(steps, step => step is < 0 or > 10 * MostStep) is >= 0 and var broken)
        {
            throw Refused(
                $"time to run on, but it jumps by {steps[broken]:G3} s in line {_table.Rows[broken + 1].Line}.",
                $"Give each run a file of its own."
            );
        }

        return times;
    }

    private (double[] Angles, double[] Goals, double[] Gains) ReadJoint(int index)
    {
        var joint = _robot.Mechanism.Joints[index];
        string name = _robot.Names[index];
        string[] keys = [LogColumn.Key(name), LogColumn.Key(joint.Name)];
        string[] ownKeys = _robot.Names.Length == 1 ? [.. keys, ""] : keys;
        double[]? angles = Find(Quantity.Angle, ownKeys);
        double[]? goals = joint.Limits is null ? null : Find(Quantity.Goal, ownKeys);
        if (joint.Limits is not null && (angles is null) != (goals is null))
        {
            string missing = angles is null ? "angle" : "goal";
            throw Refused($"both a goal and an angle for '{name}', but got no {missing}. Add `{keys[0]}_{missing}`.");
        }

        RequireRadians(name, joint.InModel.Range ?? joint.Limits, [.. angles ?? [], .. goals ?? []]);
        double[] gains = Find(Quantity.Gain, [.. keys, ""]) ?? Filled(joint.Gain);
        if (joint.Limits is not null && (gains.Min() < 0 || gains.Max() > MostGainRatio * joint.Gain))
        {
            throw Refused(
                $"gains in N·m/rad, like the {joint.Gain:G3} of '{name}',",
                $"but got {gains.Min():G4} to {gains.Max():G4}.",
                $"Scale a register's values so that the one in the robot's file gives that gain."
            );
        }

        double[] torques = Find(Quantity.TorqueEnable, [.. keys, ""]) ?? Filled(1);
        double[] inForce = [.. gains.Zip(torques, (gain, torque) => torque == 0 || joint.Limits is null ? 0 : gain)];
        return (angles ?? Filled(double.NaN), goals ?? Filled(double.NaN), inForce);
    }

    private void RequireRadians(string name, AngleRange? range, double[] angles)
    {
        var plausible = range?.WidenedBy(Margin);
        if (plausible is { } bounds && !angles.All(bounds.Contains))
        {
            throw Refused(
                $"'{name}' within {range}, but it goes from {angles.Min():G4} to {angles.Max():G4}, so the unit or the",
                $"zero is unclear. Name the unit in the headings, as in `angle (deg)`, or convert counts to rad."
            );
        }
    }

    private double[]? Find(Quantity quantity, params string[] joints)
    {
        var found = Array.FindAll(_columns, each =>
            each.Column.Quantity == quantity && joints.Contains(each.Column.Joint)
        );
        if (found is not [var (index, column), ..])
        {
            return null;
        }

        if (found is [_, var (_, twin), ..])
        {
            throw Refused($"one of '{column.Heading}' and '{twin.Heading}', but got both. Remove one.");
        }

        if (column.Factor is null)
        {
            throw Refused($"s, ms, rad, deg or N·m/rad, but the unit of '{column.Heading}' is unclear. Convert it.");
        }

        _used.Add(index);
        return [.. _table.Rows.Select(row => column.Read(row, index, _path))];
    }

    private double[] Filled(double value) => [.. Enumerable.Repeat(value, _table.Rows.Count)];

    private WflGymException Refused(params FormattableString[] parts) =>
        WflGymException.Invalid([$"{_path}: Expected", .. parts]);
}
