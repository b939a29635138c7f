using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Driver;

/// <summary>The lasting settings of the servos, which must be the same for a calibration as for a run.</summary>
internal sealed class ServoEeprom(RobotSettings settings, ServoLink link)
{
    private const DriveModes Unwanted = DriveModes.TimeBasedProfile | DriveModes.TorqueOnByGoal;

    /// <summary>Puts the servos into the driver's modes. Their torque must be off.</summary>
    public void SetModes()
    {
        var models = link.Models;
        int[] secondaryIds = link.Read(SecondaryId);
        Faults.RequireOfEach(settings, joint => Faults.OfSecondaryId(settings, joint, secondaryIds[joint]));

        // Changing the mode resets the gains and caps in RAM.
        Ensure(ControlTable.OperatingMode, (joint, _) => (int)models[joint].Series.Mode);
        Ensure(DriveMode, (_, mode) => mode & ~(int)Unwanted);
        Ensure(ReturnDelayTime, (_, _) => 0);
    }

    public ImmutableArray<ServoFrame> ReadFrames() =>
        [.. link.Read(HomingOffset).Zip(link.Read(DriveMode), ServoFrame.Of)];

    // EEPROM wears, so it is written only where it differs.
    private void Ensure(Register register, Func<int, int, int> wantedFor)
    {
        foreach (var (joint, value) in link.Read(register).Index())
        {
            byte id = settings.Ids[joint];
            int wanted = wantedFor(joint, value);
            if (value == wanted)
            {
                continue;
            }

            link.Bus.Write(id, register, wanted);
            if (link.Bus.Read(register, [id])[0] != wanted)
            {
                throw Faults.Passing($"Servo {id} did not keep {wanted} as its {register.Name}. Check its cable.");
            }
        }
    }
}
